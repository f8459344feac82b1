rule generate_dataset:
    """Draw x, W and Y for one shard of one cell."""
    output:
        "results/_store/datasets/{dataset}.npz",
    log:
        "logs/generate/{dataset}.log",
    priority: 2
    params:
        job=lambda wildcards: plan.datasets[wildcards.dataset],
    message:
        "Drawing {wildcards.dataset}"
    shell:
        '"$PYTHON" -Pm generate_dataset {params.job:q} {output:q} 2> {log:q}'
