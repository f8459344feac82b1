# Rules without an output run each time that they are asked for.


localrules:
    archive,
    archive_with_wheels,
    verify,
    reference,


rule archive:
    input:
        products(FINISHED),
        [plan.shards(name) for name in FINISHED],
    log:
        "logs/archive.log",
    conda:
        "../../environment.yml"
    params:
        command=command("write_archive"),
        flags=FINISHED,
    message:
        "Writing the archive"
    shell:
        "{params.command:q} {params.flags:q} 2> {log:q}"


use rule archive as archive_with_wheels with:
    params:
        command=command("write_archive"),
        flags=["--wheels", *FINISHED],


rule verify:
    input:
        "results/paper/summary.csv",
    log:
        "logs/verify.log",
    conda:
        "../../environment.yml"
    params:
        command=command("verify_summary"),
        reference=lambda wildcards: ROOT / "reference/paper/summary.csv",
    shell:
        "{params.command:q} {params.reference:q} {input:q} 2> {log:q}"


rule reference:
    """Make today's summaries the ones that `verify` and the docs are checked against."""
    input:
        products(FINISHED),
    log:
        "logs/reference.log",
    conda:
        "../../environment.yml"
    params:
        command=command("store_reference"),
        names=FINISHED,
    shell:
        "{params.command:q} {params.names:q} 2> {log:q}"


rule notebooks:
    input:
        expand(
            "results/_notebooks/{notebook}.ipynb",
            notebook=[path.stem for path in sorted(ROOT.glob("notebooks/*.ipynb"))],
        ),


rule run_notebook:
    input:
        notebook=lambda wildcards: ROOT / "notebooks" / f"{wildcards.notebook}.ipynb",
        code=sorted(ROOT.glob("src/**/*.py")),
        shown=sorted(ROOT.glob("reference/paper/*")),
    output:
        "results/_notebooks/{notebook}.ipynb",
    log:
        "logs/notebooks/{notebook}.log",
    conda:
        "../../environment.yml"
    params:
        command=command("run_notebook"),
    shell:
        "{params.command:q} {input.notebook:q} {output:q} 2> {log:q}"
