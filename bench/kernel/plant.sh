#!/bin/bash
# Adds 48 commits to the Linux tree in the working directory, on a new branch "planted".
# Commits 22 to 26 do not build, and commit 31 makes sethostname() warn. See bench/real-projects.md.
set -euo pipefail

# Any config builds the first list, and a small one builds nothing of the second.
built=(kernel/fork.c mm/util.c fs/open.c lib/string.c kernel/signal.c fs/namei.c)
unbuilt=(drivers/net/tun.c fs/ext4/inode.c net/ipv4/tcp.c arch/arm64/mm/fault.c sound/core/pcm.c)

commit() { git commit --quiet --all --message "$1"; }

add_string() {
  echo "static const char planted_$n[] __used = \"$n\";" >>"$1"
  commit "${1%.c}: add string $n"
}

git diff --quiet HEAD || { echo 'Commit your changes first.' >&2; exit 1; }
git switch --quiet --create planted
for n in {1..48}; do
  case $n in
    22)
      echo 'int planted_error = planted_undeclared;' >>kernel/exit.c
      commit 'kernel/exit: use a name that is not declared'
      ;;
    27)
      sed -i '$d' kernel/exit.c
      commit 'kernel/exit: mend the build'
      ;;
    31)
      sed -i '/^SYSCALL_DEFINE2(sethostname/,/^}/s/^\terrno = -EFAULT;/\tWARN_ON(len > 8);\n&/' kernel/sys.c
      commit 'kernel/sys: warn of a long host name'
      ;;
    *)
      if ((n % 4 == 0)); then
        add_string "${built[n / 4 % ${#built[@]}]}"
      else
        add_string "${unbuilt[n % ${#unbuilt[@]}]}"
      fi
      ;;
  esac
done
echo "The good end is planted~48, the bad end is planted, and the culprit is $(git rev-parse --short planted~17)."
