rule generate_dataset:
    """Draw x, W and Y for a span of the trials of one scenario."""
    output:
        dataset=DATASET,
        record=record_of(DATASET),
    log:
        "logs/generate/{store}/{draws}_v{version}_{start}to{stop}.log",
    priority: 2
    params:
        recipe=lambda wildcards: plan.draws[wildcards.draws],
    message:
        "Drawing {wildcards.draws}"
    shell:
        '"$PYTHON" -Pm start_job store generate_dataset {params.recipe:q} {output.dataset:q}'
        " {wildcards.start} {wildcards.stop} 2> {log:q}"
