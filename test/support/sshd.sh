#!/usr/bin/env bash
# Runs sshd on loopback from the folder $1, until it is sent SIGTERM. Its keys, its configuration
# and the home folder of its sessions are all in that folder. Other arguments go to sshd.
# Once it prints "Server listening", "ssh -F $1/ssh_config far" logs in.
set -euo pipefail
dir=$(cd "$1" && pwd)
shift
export PATH=$PATH:/usr/sbin

# As root, sshd needs /run/sshd and records logins. Private mounts keep both off the machine.
if [ "$(id -u)" = 0 ] && [ -z "${HAS_PRIVATE_MOUNTS:-}" ] && unshare --mount true 2>/dev/null; then
  HAS_PRIVATE_MOUNTS=1 exec unshare --mount bash -ec \
    'mount -t tmpfs -o mode=755 none /run; mount -t tmpfs none /var/log; mkdir /run/sshd; exec "$@"' \
    - "$0" "$dir" "$@"
fi

port=$(node -e '
  const server = require("net").createServer().listen(0, "127.0.0.1", () => {
    console.log(String(server.address().port));
    server.close();
  });')

mkdir -p "$dir/home" "$dir/tmp"
for key in host_key user_key; do ssh-keygen -q -t ed25519 -N '' -C '' -f "$dir/$key"; done
echo "[127.0.0.1]:$port $(cat "$dir/host_key.pub")" >"$dir/known_hosts"

cat >"$dir/sshd_config" <<END
ListenAddress 127.0.0.1:$port
HostKey $dir/host_key
AuthorizedKeysFile $dir/user_key.pub
PidFile none
StrictModes no
UsePAM no
PermitUserRC no
PrintMotd no
PrintLastLog no
SetEnv HOME=$dir/home TMPDIR=$dir/tmp GIT_CONFIG_NOSYSTEM=1
END

cat >"$dir/ssh_config" <<END
Host *
  HostName 127.0.0.1
  Port $port
  IdentityFile $dir/user_key
  IdentitiesOnly yes
  IdentityAgent none
  UserKnownHostsFile $dir/known_hosts
  GlobalKnownHostsFile /dev/null
  KexAlgorithms curve25519-sha256
END

exec "$(command -v sshd)" -D -e -f "$dir/sshd_config" "$@"
