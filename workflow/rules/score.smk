rule score_trials:
    """Compare each stored answer with the truth, by PNE and by the experiment's own metrics."""
    input:
        recipe=recipe("score"),
        covers=recipe("covers"),
        stored=lambda wildcards: answers_and_truth(plan.shards(wildcards.experiment)),
    output:
        tables=[
            "results/{experiment}/trials.csv",
            "results/{experiment}/provenance.json",
            times_of("{experiment}"),
        ],
        recipe="results/{experiment}/recipes/score.json",
    log:
        "logs/score/{experiment}.log",
    message:
        "Scoring {wildcards.experiment}"
    shell:
        '"$PYTHON" -Pm start_job step score_trials {input.recipe:q} {output.recipe:q}'
        " {input.covers:q} {output.tables:q} 2> {log:q}"
