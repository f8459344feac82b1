# snakemake --profile workflow/profiles/slurm
executor: slurm
jobs: 100
latency-wait: 60
default-resources:
  mem_mb: 1000
  runtime: 10
  # slurm_account: your-account
  # slurm_partition: your-partition
set-resources:
  solve_trials:
    runtime: 60
  score_trials:
    runtime: 60
# A dataset takes a second, so it is drawn in the Slurm job that solves it, and a job takes four.
groups:
  generate_dataset: shards
  solve_trials: shards
group-components:
  shards: 4
