# To run the jobs through PBS Pro or OpenPBS: snakemake --profile workflow/profiles/generic
# Each job asks for its own threads, memory and run time. A retry triples the memory and the time.
executor: cluster-generic
jobs: 100
cores: 800
local-cores: 2
retries: 2
latency-wait: 60
cluster-generic-cancel-cmd: qdel

cluster-generic-submit-cmd: >-
  mkdir -p logs/scheduler &&
  qsub -V -N {rule} -j oe -o "$PWD/logs/scheduler/"
  -l select=1:ncpus={threads}:mem={resources.mem_mb}mb
  -l walltime=$(({resources.runtime} * 60))

# This command tells Snakemake the state of a job. Without it, Snakemake would wait for ever for a
# job that PBS has killed.
# - A server with no job history forgets how a job ended. Such a job is reported as a success, so
#   that Snakemake looks for its outputs, and retries the job if they are missing.
# - A job that the server has put on hold, as it does after too many failed starts, would never run.
#   It is deleted, and reported as failed.
# - Any other trouble with qstat is assumed to be temporary, so the job is reported as running.
#
# The command starts with `exec </dev/null` only for the sake of its slashes. Snakemake tries to
# read each value as a path, and fails on a long value unless a slash comes early in it.
cluster-generic-status-cmd: >-
  exec </dev/null;
  status() {
    report=$(qstat -x -f "$1" 2>&1) || report="$report $(qstat -f "$1" 2>&1)";
    case $report in
      *"job_state = F"*"Exit_status = 0"*) echo success ;;
      *"job_state = F"*) echo failed ;;
      *"job_state = H"*"too many failed"*) qdel "$1" >/dev/null 2>&1; echo failed ;;
      *"job_state = H"*"depend = "*) echo running ;;
      *"job_state = H"*"Hold_Types = "[sp]* | *"job_state = H"*"Hold_Types = "[uo]s*)
        qdel "$1" >/dev/null 2>&1; echo failed ;;
      *"job_state = "*) echo running ;;
      *"Unknown Job Id"* | *"Job has finished"* | *"not found"*) echo success ;;
      *) echo running ;;
    esac;
  }; status
