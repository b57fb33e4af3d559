#!/usr/bin/env bash
# Build the configured studies on a single-node Slurm, and compare the tables with those in results/.
# Run `make` first. Needs root and Debian's slurmctld, slurmd, slurm-client, munge and iproute2.
set -euo pipefail
if [ "${1:-}" != inside ]; then
  # Namespaces of its own: only loopback exists there, and every daemon ends with this script.
  exec unshare --net --uts --pid --fork --mount-proc bash "$0" inside
fi
ip link set lo up
ip address add 127.0.0.2/8 dev lo  # with 127.0.0.1 alone, the resolver that Slurm uses sees no IPv4
hostname localhost

checkout=$PWD work=$(mktemp -d)
trap 'rm -rf "$work"' EXIT
chmod 755 "$work"
mount --bind "$work" /etc/slurm  # seen by this script alone; the executor would drop a SLURM_CONF variable
cat > "$work/slurm.conf" <<CONF
ClusterName=test
SlurmctldHost=localhost(127.0.0.1)
CommunicationParameters=NoCtldInAddrAny,NoInAddrAny
SlurmUser=root
AuthInfo=socket=$work/munge.socket
StateSaveLocation=$work/state
SlurmdSpoolDir=$work/spool
SlurmctldPidFile=$work/slurmctld.pid
SlurmdPidFile=$work/slurmd.pid
ProctrackType=proctrack/linuxproc
TaskPlugin=task/none
MpiDefault=none
SelectType=select/cons_tres
SelectTypeParameters=CR_CPU_Memory
SlurmdParameters=config_overrides
MinJobAge=3600
NodeName=localhost NodeAddr=127.0.0.1 CPUs=$(nproc) RealMemory=8000
PartitionName=main Nodes=localhost Default=YES State=UP
CONF
mkdir "$work/state" "$work/spool"
mungekey --create --keyfile "$work/munge.key"
munged --force --key-file "$work/munge.key" --socket "$work/munge.socket" \
  --pid-file "$work/munge.pid" --log-file "$work/munge.log" --seed-file "$work/munge.seed"
slurmctld
slurmd
sleep 5
sinfo

"$checkout/.venv/bin/gaitlib" init "$work/project"
cp -a data "$work/project/"
cd "$work/project"
# This Slurm has no accounting database, so job states come from squeue.
PATH=$checkout/.venv/bin:$PATH snakemake --profile config/slurm --slurm-status-command squeue \
  --slurm-no-account --slurm-init-seconds-before-status-checks 5

echo "Slurm ran $(squeue --states all --noheader | wc -l) jobs."
find results -name '*.csv' -print0 | xargs -0 -I{} cmp {} "$checkout/{}"
echo "$(find results -name '*.csv' | wc -l) CSV files equal the local build's."
