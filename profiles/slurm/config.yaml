# For a Slurm cluster with a shared file system.
#
#   pip install snakemake-executor-plugin-slurm
#   thresholdcce simulate --full --profile slurm
#
# To name your account or partition, copy this folder, edit it and pass its path to --profile.
# Downloads run on the machine where you start the command.
executor: slurm
jobs: 100
latency-wait: 60
# Needs no accounting database; with the default, sacct, a cluster without one would hang the run.
slurm-status-command: squeue

default-resources:
  mem_mb: 2000
  runtime: 15   # minutes
  # slurm_account: your-account
  # slurm_partition: your-partition

set-resources:
  simulate_chunk: {mem_mb: 1000, runtime: 30}
  simulation_results: {mem_mb: 4000, runtime: 10}
  simulation_report: {mem_mb: 1000, runtime: 5}
  obtain: {mem_mb: 4000, runtime: 10}
  fit: {mem_mb: 1000, runtime: 30}
