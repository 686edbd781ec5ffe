# snakemake --profile workflow/profiles/slurm
# Each job brings its own threads, memory and run time, and a retry triples the last two.
executor: slurm
jobs: 100
cores: 800
local-cores: 2
retries: 2
latency-wait: 60

# Name these if your cluster has no defaults:
# default-resources:
#   slurm_account: my-account
#   slurm_partition: my-partition

# Without Slurm accounting there is no sacct, and Snakemake would wait for ever:
# slurm-status-command: squeue
