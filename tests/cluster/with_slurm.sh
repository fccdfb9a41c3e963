#!/usr/bin/env bash
# Run a command beside a private Slurm of two nodes: with_slurm.sh COMMAND...
set -euo pipefail
command=("$@")
source "$(dirname "$0")/private.sh"
private slurmctld slurmd munged

mkdir -p "$home"/{etc,state,spool-first,spool-second}
cat >"$home/etc/slurm.conf" <<CONF
ClusterName=private
SlurmctldHost=localhost
SlurmUser=root
AuthInfo=socket=$home/munge.socket
StateSaveLocation=$home/state
SlurmdSpoolDir=$home/spool-%n
SlurmctldPidFile=$home/slurmctld.pid
SlurmdPidFile=$home/slurmd-%n.pid
SlurmctldLogFile=$home/slurmctld.log
SlurmdLogFile=$home/slurmd-%n.log
ProctrackType=proctrack/linuxproc
TaskPlugin=task/none
MpiDefault=none
SelectType=select/cons_tres
SelectTypeParameters=CR_CPU_Memory
JobAcctGatherType=jobacct_gather/linux
JobAcctGatherFrequency=task=1
JobAcctGatherParams=OverMemoryKill
SchedulerParameters=batch_sched_delay=0,sched_interval=1
SlurmdParameters=config_overrides
ReturnToService=2
MinJobAge=3600
KillWait=2
NodeName=first NodeHostname=localhost Port=7001 CPUs=6 RealMemory=16000
NodeName=second NodeHostname=localhost Port=7002 CPUs=6 RealMemory=16000
PartitionName=main Nodes=first,second Default=YES MaxTime=INFINITE State=UP LLN=YES
CONF
mount --bind "$home/etc" /etc/slurm

(umask 077 && head -c 1024 /dev/urandom >"$home/munge.key")
munged --force --key-file "$home/munge.key" --socket "$home/munge.socket" \
  --pid-file "$home/munge.pid" --log-file "$home/munge.log" --seed-file "$home/munge.seed"
slurmctld
slurmd -N first
slurmd -N second

for _ in $(seq 60); do
  [ "$(sinfo --noheader --format %t 2>/dev/null)" = idle ] && { "$@"; exit; }
  sleep 0.5
done
echo "Slurm did not start:" >&2
tail "$home"/slurm*.log >&2
exit 1
