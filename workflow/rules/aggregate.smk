rule summarise_experiment:
    """Join the shards into one table of trials, and reduce each cell to one row."""
    input:
        recipe=recipe("summarise"),
        shards=lambda wildcards: plan.shards(wildcards.experiment),
    output:
        tables=[
            "results/{experiment}/summary.csv",
            "results/{experiment}/trials.csv",
            "results/{experiment}/provenance.json",
        ],
        recipe="results/{experiment}/recipes/summarise.json",
    log:
        "logs/summarise/{experiment}.log",
    message:
        "Summarising {wildcards.experiment}"
    shell:
        '"$PYTHON" -Pm summarise_experiment {input.recipe:q} {output.tables:q} 2> {log:q}'
        " && cp {input.recipe:q} {output.recipe:q}"


rule judge_claims:
    """Compare a summary with each quantitative claim in the paper's text."""
    input:
        recipe=recipe("judge"),
        summary="results/{experiment}/summary.csv",
    output:
        table="results/{experiment}/claims.csv",
        page=report(
            "results/{experiment}/claims.html",
            caption="../report/claims.rst",
            category="Claims",
            labels={"experiment": "{experiment}"},
        ),
        text="results/{experiment}/claims.md",
        recipe="results/{experiment}/recipes/judge.json",
    log:
        "logs/judge/{experiment}.log",
    message:
        "Judging the claims with {wildcards.experiment}"
    shell:
        '"$PYTHON" -Pm judge_claims {input.summary:q} {output.table:q} {output.page:q}'
        " {output.text:q} 2> {log:q} && cp {input.recipe:q} {output.recipe:q}"


rule pick_example:
    """Keep the locations and polynomials of the one trial that Figure 2 shows."""
    input:
        recipe=recipe("example"),
        shard=lambda wildcards: plan.example.shards[0],
    output:
        example="results/paper/example.json",
        recipe="results/paper/recipes/example.json",
    log:
        "logs/example.log",
    message:
        "Picking the example trial"
    shell:
        '"$PYTHON" -Pm pick_example {input:q} {output.example:q} 2> {log:q}'
        " && cp {input.recipe:q} {output.recipe:q}"
