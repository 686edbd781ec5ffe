# snakemake --profile workflow/profiles/generic
# Each job brings its own threads, memory and run time, and a retry triples the last two.
executor: cluster-generic
jobs: 100
cores: 800
local-cores: 2
retries: 2
latency-wait: 60
cluster-generic-cancel-cmd: qdel

# PBS Pro and OpenPBS:
cluster-generic-submit-cmd: >-
  qsub -V -N {rule} -j oe -o /dev/null
  -l select=1:ncpus={threads}:mem={resources.mem_mb}mb
  -l walltime=$(({resources.runtime} * 60))

# SGE, which counts memory for each slot; your parallel environment may not be called smp:
# cluster-generic-submit-cmd: >-
#   qsub -terse -V -cwd -N {rule} -j y -o /dev/null -pe smp {threads}
#   -l h_vmem=$(({resources.mem_mb} / {threads}))M -l h_rt=$(({resources.runtime} * 60))

# With no status command, Snakemake does not notice a job that the scheduler kills. Give one that
# takes a job id and prints success, failed or running:
# cluster-generic-status-cmd: my-status-script
