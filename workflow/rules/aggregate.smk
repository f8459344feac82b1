rule summarise_experiment:
    """Reduce each scenario to one row, as CSV and as LaTeX."""
    input:
        recipe=recipe("summarise"),
        trials="results/{experiment}/trials.csv",
    output:
        tables=["results/{experiment}/summary.csv", "results/{experiment}/summary.tex"],
        recipe="results/{experiment}/recipes/summarise.json",
    log:
        "logs/summarise/{experiment}.log",
    message:
        "Summarising {wildcards.experiment}"
    shell:
        '"$PYTHON" -Pm start_job step summarise_experiment {input.recipe:q} {output.recipe:q}'
        " {input.trials:q} {output.tables:q} 2> {log:q}"


# With two or more solver variants, the same job also compares them with the first.
use rule summarise_experiment as summarise_and_compare with:
    output:
        tables=["results/{experiment}/summary.csv", "results/{experiment}/summary.tex"],
        comparison=["results/{experiment}/comparison.csv", "results/{experiment}/comparison.tex"],
        recipe="results/{experiment}/recipes/summarise.json",
    wildcard_constraints:
        experiment="|".join(map(re.escape, plan.paired)) or "(?!)",  # which matches nothing


ruleorder: summarise_and_compare > summarise_experiment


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
        '"$PYTHON" -Pm start_job step judge_claims {input.recipe:q} {output.recipe:q}'
        " {input.summary:q} {output.table:q} {output.page:q} {output.text:q} 2> {log:q}"


rule pick_example:
    """Keep the locations and polynomials of the one trial that Figure 2 shows."""
    input:
        recipe=recipe("example"),
        covers=recipe("covers"),
        stored=lambda wildcards: answers_and_truth(plan.example.shards),
    output:
        example="results/paper/example.json",
        recipe="results/paper/recipes/example.json",
    log:
        "logs/example.log",
    message:
        "Picking the example trial"
    shell:
        '"$PYTHON" -Pm start_job step pick_example {input.recipe:q} {output.recipe:q}'
        " {input.covers:q} {output.example:q} 2> {log:q}"
