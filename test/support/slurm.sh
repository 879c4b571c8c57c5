#!/usr/bin/env bash
# Runs a one-node Slurm on loopback from the folder $1, until it is sent SIGTERM.
# Once it prints "ready", srun works with SLURM_CONF=$1/slurm.conf.
set -euo pipefail
dir=$(cd "$1" && pwd)

# Slurm listens on the address of the host's name, so that has to be a loopback one.
if ! getent ahostsv4 "$(hostname)" | head -n 1 | grep -q '^127\.'; then
  [ "$(hostname)" != localhost ] || exit 1
  exec unshare --uts bash -c 'hostname localhost && exec "$@"' - "$0" "$dir"
fi
export PATH=$PATH:/usr/sbin SLURM_CONF=$dir/slurm.conf

read -r control_port node_port < <(node -e '
  const listen = () => new Promise((resolve) => {
    const server = require("net").createServer().listen(0, "127.0.0.1", () => resolve(server));
  });
  Promise.all([listen(), listen()]).then((servers) => {
    console.log(servers.map((server) => server.address().port).join(" "));
    for (const server of servers) server.close();
  });')

mkdir -p "$dir/state" "$dir/spool"
(umask 077 && head -c 128 /dev/urandom >"$dir/munge.key")
cat >"$SLURM_CONF" <<EOF
ClusterName=bisector
SlurmctldHost=localhost(127.0.0.1)
SlurmctldPort=$control_port
SlurmdPort=$node_port
CommunicationParameters=NoCtldInAddrAny,NoInAddrAny
SlurmUser=$(id -un)
SlurmdUser=$(id -un)
AuthInfo=socket=$dir/munge.socket
StateSaveLocation=$dir/state
SlurmdSpoolDir=$dir/spool
SlurmctldPidFile=$dir/slurmctld.pid
SlurmdPidFile=$dir/slurmd.pid
ProctrackType=proctrack/linuxproc
TaskPlugin=task/none
MpiDefault=none
MailProg=/bin/true
SelectType=select/cons_tres
SelectTypeParameters=CR_CPU
# Four job slots, whatever the machine has.
SlurmdParameters=config_overrides
ReturnToService=2
NodeName=localhost NodeAddr=127.0.0.1 CPUs=4
PartitionName=lab Nodes=localhost Default=YES State=UP
PartitionName=closed Nodes=localhost State=DOWN
EOF

daemons=()
stop() {
  kill "${daemons[@]}" 2>/dev/null || true
  wait
}
trap stop EXIT
trap exit TERM INT

# Waits until a command succeeds, as these daemons announce nothing.
await() {
  for _ in $(seq 600); do
    "$@" && return
    sleep 0.1
  done
  tail "$dir"/*.log >&2
  exit 1
}
is_idle() { [ "$(sinfo --noheader --partition lab --format %t 2>/dev/null)" = idle ]; }

munged --foreground --force --socket "$dir/munge.socket" --key-file "$dir/munge.key" \
  --pid-file "$dir/munge.pid" --seed-file "$dir/munge.seed" >"$dir/munge.log" 2>&1 &
daemons+=($!)
await test -S "$dir/munge.socket"
slurmctld -D >"$dir/slurmctld.log" 2>&1 &
daemons+=($!)
slurmd -D -N localhost >"$dir/slurmd.log" 2>&1 &
daemons+=($!)
await is_idle
echo ready
wait
