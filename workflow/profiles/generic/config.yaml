# PBS Pro and OpenPBS: snakemake --profile workflow/profiles/generic
# Each job brings its own threads, memory and run time, and a retry triples the last two.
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

# Without this, a job that PBS kills is waited for for ever. A server with no job history forgets
# how a job ended: Snakemake then looks for its outputs, and retries the job if they are missing.
# A job that the server has held, as it does after too many failed starts, would never run.
# Any other trouble with qstat is taken to pass.
# (Snakemake tries each value as a path, and fails on a long one with no early slash.)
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
