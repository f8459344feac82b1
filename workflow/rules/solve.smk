rule solve_trials:
    """Run one solver on one dataset, and score each trial."""
    input:
        dataset_to_solve,
    output:
        "results/_store/trials/{dataset}/{solver}.npz",
    log:
        "logs/solve/{dataset}/{solver}.log",
    priority: lambda wildcards: int(shard_of(wildcards) in plan.openers)
    threads: 1
    params:
        job=lambda wildcards: plan.solvers[wildcards.solver],
    message:
        "Solving {wildcards.dataset} with {wildcards.solver}"
    shell:
        '"$PYTHON" -Pm solve_trials {params.job:q} {input:q} {output:q} 2> {log:q}'
