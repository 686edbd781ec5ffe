#!/usr/bin/env bash
# Runs a small study through the Slurm profile on a real one-node Slurm, and compares its tables
# with a local run. One Monte Carlo chain and one point of a scan are killed on the way, and must go
# on from their checkpoints.
# Needs root, .venv, and Debian's slurm-wlm, munge and iproute2.
#
# Slurm lives in private namespaces with only a loopback interface. This script is the first
# process there, so when it exits the kernel ends every daemon and job that it started.
set -euo pipefail
root=$(cd "$(dirname "$0")/.." && pwd)
export PATH="$root/.venv/bin:$PATH:/usr/sbin" PYTHONDONTWRITEBYTECODE=1

if [ "${1:-}" != --inside ]; then
    work=$(mktemp -d)
    trap 'rm -rf "$work"' EXIT
    timeout --signal=KILL 600 unshare --net --uts --mount --pid --mount-proc --fork --kill-child \
        bash "$0" --inside "$work"
    exit
fi

work=$2
hostname localhost
ip link set lo up
ip address add 127.0.0.2/8 dev lo # getaddrinfo wants an address besides 127.0.0.1
mkdir -p "$work"/{etc,state,spool}
mount --bind "$work/etc" /etc/slurm
cat >/etc/slurm/slurm.conf <<CONF
ClusterName=check
SlurmctldHost=localhost(127.0.0.1)
CommunicationParameters=NoCtldInAddrAny,NoInAddrAny
AuthInfo=socket=$work/munge.socket
SlurmUser=root
StateSaveLocation=$work/state
SlurmdSpoolDir=$work/spool
SlurmctldPidFile=$work/slurmctld.pid
SlurmdPidFile=$work/slurmd.pid
SlurmctldLogFile=$work/slurmctld.log
SlurmdLogFile=$work/slurmd.log
ProctrackType=proctrack/linuxproc
TaskPlugin=task/none
MpiDefault=none
AccountingStorageType=accounting_storage/none
SlurmdParameters=config_overrides
SelectType=select/cons_tres
SelectTypeParameters=CR_Core_Memory
SchedulerParameters=batch_sched_delay=0,sched_interval=1
MinJobAge=600
NodeName=localhost NodeAddr=127.0.0.1 CPUs=4 RealMemory=16000
PartitionName=main Nodes=localhost Default=YES State=UP
CONF
mungekey --create --keyfile "$work/munge.key"
munged --force --key-file "$work/munge.key" --socket "$work/munge.socket" \
    --pid-file "$work/munged.pid" --log-file "$work/munged.log" --seed-file "$work/munged.seed"
slurmctld
slurmd -N localhost
for _ in $(seq 30); do
    [ "$(sinfo --noheader --format %T)" = idle ] && break
    sleep 1
done

study() {
    local name=$1
    shift
    snakemake results/{lobe_boundaries,lobe_tips,spectra,stationary_points,series_tips}.parquet \
        results/{monte_carlo_edge,densities}.parquet \
        --snakefile "$root/Snakefile" --directory "$work/$name" \
        --configfile "$root/tests/data/tiny.yaml" "$root/tests/data/long_chain.yaml" "$@" >"$work/$name.log" 2>&1 ||
        { tail -n 40 "$work/$name.log" "$work"/slurm*d.log; exit 1; }
}
study local --cores 2
# Only this script's own processes can be seen in here.
(
    until checkpoint=$(compgen -G "$work/slurm/results/steps/sample_chain/*mu0.8*.checkpoint"); do sleep 0.1; done
    pkill -KILL -f "sample_chain.py .*$(basename "$checkpoint" .checkpoint)"
) &
(
    until checkpoint=$(compgen -G "$work/slurm/results/steps/start_scan/*/*.checkpoints/*.checkpoint"); do sleep 0.1; done
    pkill -KILL -f "scan_batch.py .*$(basename "$(dirname "$checkpoint")" .checkpoints)"
) &
study slurm --profile "$root/workflow/profiles/slurm" --slurm-status-command squeue \
    --slurm-init-seconds-before-status-checks 1 --seconds-between-status-checks 1

completed=$(squeue --noheader --states COMPLETED | wc -l)
[ "$completed" -gt 0 ] || { echo "no job went through Slurm"; exit 1; }
grep -q "resuming at" "$work"/slurm/logs/sample_chain* || { echo "no chain resumed"; exit 1; }
grep -q "resuming at" "$work"/slurm/logs/scan_batch* || { echo "no scan resumed"; exit 1; }
for table in "$work"/local/results/*.parquet; do
    cmp "$table" "$work/slurm/results/$(basename "$table")"
done
scontrol shutdown
echo "Slurm ran $completed jobs, a killed chain and a killed scan resumed, and the tables equal those of the local run."
