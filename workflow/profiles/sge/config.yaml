# To run the jobs through Grid Engine: snakemake --profile workflow/profiles/sge
# Each job asks for its own threads, memory and run time. A retry triples the memory and the time.
executor: cluster-generic
jobs: 100
cores: 800
local-cores: 2
retries: 2
latency-wait: 60
cluster-generic-cancel-cmd: qdel

# If your cluster's parallel environment is not called smp, put its name after -pe.
#
# h_vmem limits the address space of all of a job's processes. It is counted for each slot, so the
# job's memory is divided by its threads. The three variables after -v keep libraries from reserving
# address space that they never use. The extra 1,500 MB cover what the libraries and Snakemake still
# reserve.
cluster-generic-submit-cmd: >-
  mkdir -p logs/scheduler &&
  qsub -terse -V -cwd -S /bin/sh -N {rule} -j y -o logs/scheduler -pe smp {threads}
  -v MALLOC_ARENA_MAX=2,OPENBLAS_NUM_THREADS=1,ARROW_DEFAULT_MEMORY_POOL=system
  -l h_vmem=$((({resources.mem_mb} + 1500) / {threads} + 1))M
  -l h_rt=$(({resources.runtime} * 60))

# This command tells Snakemake the state of a job.
# - qstat forgets a job when it ends, even if it was killed. Such a job is reported as a success, so
#   that Snakemake looks for its outputs, and retries the job if they are missing.
# - A job in the error state would never start. It is deleted, and reported as failed.
#
# The command starts with `exec </dev/null` only for the sake of its slashes. Snakemake tries to
# read each value as a path, and fails on a long value unless a slash comes early in it.
cluster-generic-status-cmd: >-
  exec </dev/null;
  status() {
    case $(qstat -j "$1" 2>&1) in
      *"error reason"*) qdel "$1" >/dev/null 2>&1; echo failed ;;
      *"do not exist"*) echo success ;;
      *) echo running ;;
    esac;
  }; status
