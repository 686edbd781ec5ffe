# Grid Engine: snakemake --profile workflow/profiles/sge
# Each job brings its own threads, memory and run time, and a retry triples the last two.
executor: cluster-generic
jobs: 100
cores: 800
local-cores: 2
retries: 2
latency-wait: 60
cluster-generic-cancel-cmd: qdel

# Your parallel environment may not be called smp. h_vmem is counted for each slot, and limits the
# address space of all of a job's processes. The three variables keep libraries from reserving
# space that they never use, and the 1,500 MB are for what they and Snakemake still reserve.
cluster-generic-submit-cmd: >-
  mkdir -p logs/scheduler &&
  qsub -terse -V -cwd -S /bin/sh -N {rule} -j y -o logs/scheduler -pe smp {threads}
  -v MALLOC_ARENA_MAX=2,OPENBLAS_NUM_THREADS=1,ARROW_DEFAULT_MEMORY_POOL=system
  -l h_vmem=$((({resources.mem_mb} + 1500) / {threads} + 1))M
  -l h_rt=$(({resources.runtime} * 60))

# qstat forgets a job when it ends, killed or not: Snakemake then looks for its outputs, and retries
# the job if they are missing. A job in the error state would never start.
# (Snakemake tries each value as a path, and fails on a long one with no early slash.)
cluster-generic-status-cmd: >-
  exec </dev/null;
  status() {
    case $(qstat -j "$1" 2>&1) in
      *"error reason"*) qdel "$1" >/dev/null 2>&1; echo failed ;;
      *"do not exist"*) echo success ;;
      *) echo running ;;
    esac;
  }; status
