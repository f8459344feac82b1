rule solve_trials:
    """Run one solver on one dataset, and store its locations."""
    input:
        dataset_to_solve,
    output:
        SHARD,
    log:
        "logs/solve/{draws}/{solver}_{start}to{stop}.log",
    priority: lambda wildcards: int(SHARD.format(**wildcards) in plan.openers)
    threads: 1
    params:
        job=lambda wildcards: plan.solvers[wildcards.solver],
    message:
        "Solving {wildcards.draws} with {wildcards.solver}"
    shell:
        '"$PYTHON" -Pm solve_trials {params.job:q} {input:q} {wildcards.start} {output:q}'
        " 2> {log:q}"
