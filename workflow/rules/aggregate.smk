rule summarise_experiment:
    """Join the shards into one table of trials, and reduce each cell to one row."""
    input:
        recipe="results/_store/recipes/{experiment}/summarise.json",
        shards=lambda wildcards: plan.shards(wildcards.experiment),
    output:
        "results/{experiment}/summary.csv",
        "results/{experiment}/trials.csv",
        "results/{experiment}/provenance.json",
    log:
        "logs/summarise/{experiment}.log",
    conda:
        "../../environment.yml"
    params:
        command=command("summarise_experiment"),
    message:
        "Summarising {wildcards.experiment}"
    shell:
        "{params.command:q} {input.recipe:q} {output:q} 2> {log:q}"


rule judge_claims:
    """Compare a summary with each quantitative claim in the paper's text."""
    input:
        recipe="results/_store/recipes/{experiment}/judge.json",
        summary="results/{experiment}/summary.csv",
    output:
        "results/{experiment}/claims.csv",
        report(
            "results/{experiment}/claims.html",
            caption="../report/claims.rst",
            category="Claims",
            labels={"experiment": "{experiment}"},
        ),
        "results/{experiment}/claims.md",
    log:
        "logs/judge/{experiment}.log",
    conda:
        "../../environment.yml"
    params:
        command=command("judge_claims"),
    message:
        "Judging the claims with {wildcards.experiment}"
    shell:
        "{params.command:q} {input.summary:q} {output:q} 2> {log:q}"


rule pick_example:
    """Keep the locations and polynomials of the one trial that Figure 2 shows."""
    input:
        recipe="results/_store/recipes/paper/example.json",
        shard=lambda wildcards: plan.example.shards[0],
    output:
        "results/paper/example.json",
    log:
        "logs/example.log",
    conda:
        "../../environment.yml"
    params:
        command=command("pick_example"),
    message:
        "Picking the example trial"
    shell:
        "{params.command:q} {input:q} {output:q} 2> {log:q}"
