#!/usr/bin/env bash
# Plants bugs in a throwaway repository, and hunts two of them.
set -euo pipefail
demo=$(cd "$(dirname "$0")" && pwd)
root=$demo/../..
[ -f "$root/dist/bootstrap.cjs" ] || node "$root/scripts/build.mjs"

scratch=$(mktemp -d)
trap 'rm -rf "$scratch"' EXIT
export PATH=$root/bin:$PATH GIT_CONFIG_GLOBAL=/dev/null GIT_CONFIG_NOSYSTEM=1
unset GIT_DIR GIT_WORK_TREE GIT_INDEX_FILE
bash "$demo/plant-bugs.sh" "$scratch/firmware"
cd "$scratch/firmware"

show() {
  printf '\n== %s\n\n$ %s\n' "$1" "$2"
  eval "$2"
}

show 'The fan test passed 63 commits ago, and now fails every time.' \
  "bisector hunt --good v1.0 --build ./build --test './check fan'"
show 'The link test fails too, but only now and then. The command is the same.' \
  "bisector hunt --good v1.0 --build ./build --test './check link'"
