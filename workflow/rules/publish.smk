# Rules without an output run each time that they are asked for.


localrules:
    archive,
    archive_with_wheels,
    verify,
    reference,


rule archive:
    input:
        products(FINISHED),
        [shard.path for name in FINISHED for shard in plan.shards(name)],
    log:
        "logs/archive.log",
    params:
        flags=FINISHED,
    message:
        "Writing the archive"
    shell:
        '"$PYTHON" -Pm write_archive {params.flags:q} 2> {log:q}'


use rule archive as archive_with_wheels with:
    params:
        flags=["--wheels", *FINISHED],


rule verify:
    """Compare the paper with its reference. In an archive, or without it, compare all that is here."""
    input:
        expand("results/{name}/summary.csv", name=to_verify()),
    log:
        "logs/verify.log",
    shell:
        '"$PYTHON" -Pm verify_summary {input:q} 2> {log:q}'


rule reference:
    """Make today's summaries the ones that `verify` and the docs are checked against."""
    input:
        products(FINISHED),
        rules.outside.input if Path("results/_outside").exists() else [],
    log:
        "logs/reference.log",
    params:
        names=FINISHED,
    shell:
        '"$PYTHON" -Pm store_reference {params.names:q} 2> {log:q}'


rule notebooks:
    input:
        expand(
            "results/_notebooks/{notebook}.ipynb",
            notebook=[path.stem for path in sorted(ROOT.glob("notebooks/*.ipynb"))],
        ),


rule run_notebook:
    input:
        notebook=lambda wildcards: ROOT / "notebooks" / f"{wildcards.notebook}.ipynb",
        always=RECIPES / "_notebooks/run.json",
    output:
        "results/_notebooks/{notebook}.ipynb",
    log:
        "logs/notebooks/{notebook}.log",
    shell:
        '"$PYTHON" -Pm run_notebook {input.notebook:q} {output:q} 2> {log:q}'
