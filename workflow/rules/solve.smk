rule solve_trials:
    """Run one solver on one dataset, and store its locations."""
    input:
        dataset_to_solve,
    output:
        shard=SHARD,
        record=record_of(SHARD),
        time=time_of(SHARD),
    log:
        "logs/solve/{store}/{draws}/{solver}_v{version}_{start}to{stop}.log",
    priority: lambda wildcards: int(SHARD.format(**wildcards) in plan.openers)
    threads: 1
    params:
        recipe=lambda wildcards: plan.solvers[wildcards.solver],
    message:
        "Solving {wildcards.draws} with {wildcards.solver}"
    shell:
        '"$PYTHON" -Pm start_job store solve_trials {params.recipe:q} {output.shard:q} {input:q}'
        " {output.time:q} 2> {log:q}"
