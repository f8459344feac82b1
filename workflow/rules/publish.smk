# Rules without an output run each time that they are asked for.


localrules:
    archive,
    archive_with_wheels,
    verify,
    reference,


rule archive:
    input:
        results=products(FINISHED) + by_products(FINISHED),
        trials=[shard.path for name in FINISHED for shard in plan.shards(name)],
    log:
        "logs/archive.log",
    params:
        suffix="",
    message:
        "Writing the archive"
    shell:
        '"$PYTHON" -Pm write_archive "{params.suffix}" {input.results:q} 2> {log:q}'


use rule archive as archive_with_wheels with:
    params:
        suffix="-with-wheels",


rule verify:
    """Solve again in a fresh folder, and compare each summary with its reference."""
    input:
        expand("results/{fresh}/{name}/summary.csv", fresh=FRESH, name=REFERENCED),
    log:
        "logs/verify.log",
    params:
        seed=settings.seed,
        names=VERIFIED,
    shell:
        '"$PYTHON" -Pm verify_summary {params.seed} {params.names:q} 2> {log:q}'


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
