# Runs the jobs on Slurm: snakemake --profile PATH/TO/THIS/FOLDER
executor: slurm
jobs: 100 # at most this many in the queue
local-cores: 2 # for the trivial rules and downloads, which stay on this machine
retries: 2 # each with twice the memory and time
keep-going: true
rerun-incomplete: true
latency-wait: 60 # seconds for a shared file system to show a new file
slurm-logdir: logs/slurm

default-resources:
  mem_mb: 1000 * attempt
  runtime: 30 * attempt
  # slurm_account: my-project
  # slurm_partition: normal

# On a cluster without accounting:
# slurm-no-account: true
# slurm-status-command: squeue
