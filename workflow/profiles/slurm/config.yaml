# To run the jobs through Slurm: snakemake --profile workflow/profiles/slurm
# Each job asks for its own threads, memory and run time. A retry triples the memory and the time.
executor: slurm
jobs: 100
cores: 800
local-cores: 2
retries: 2
latency-wait: 60

# If your cluster has no default account and partition, name them here:
# default-resources:
#   slurm_account: my-account
#   slurm_partition: my-partition

# Without Slurm's accounting there is no sacct, and Snakemake would wait for ever. Then use squeue:
# slurm-status-command: squeue
