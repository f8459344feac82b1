rule generate_dataset:
    """Draw x, W and Y for a span of the trials of one cell."""
    output:
        DATASET,
    log:
        "logs/generate/{draws}_{start}to{stop}.log",
    priority: 2
    params:
        job=lambda wildcards: plan.draws[wildcards.draws],
    message:
        "Drawing {wildcards.draws}"
    shell:
        '"$PYTHON" -Pm generate_dataset {params.job:q} {wildcards.start} {wildcards.stop}'
        " {output:q} 2> {log:q}"
