#!/usr/bin/env bash
# Plants two bugs in a throwaway repository, and finds them on a simulated board.
set -euo pipefail
demo=$(cd "$(dirname "$0")" && pwd)
root=$demo/../..
[ -f "$root/dist/bootstrap.cjs" ] || (cd "$root" && node scripts/build.mjs)

scratch=$(mktemp -d)
trap 'rm -rf "$scratch"' EXIT
export PATH=$root/bin:$demo:$PATH BOARD_FLASH=$scratch/flash
export GIT_CONFIG_GLOBAL=/dev/null GIT_CONFIG_NOSYSTEM=1 GIT_PAGER=cat
unset GIT_DIR GIT_WORK_TREE GIT_INDEX_FILE
mkdir "$scratch/firmware"
cd "$scratch/firmware"

bash "$demo/plant-bugs.sh"
cp "$demo/steps.yaml" .

# Prints a command, and runs it. What it prints beside its result is shown only if it fails.
show() {
  local result=$1
  shift
  printf '\n$ %s\n' "$*"
  "$@" >"$scratch/output" 2>&1 || { cat "$scratch/output"; exit 1; }
  sed -n "$result" "$scratch/output"
}

echo '== The fan test fails since some commit of the last 63, one of which does not build.'
show '' git bisect start HEAD v1.0
show '/is the first .*bad.* commit/,/^    /p' git bisect run bisector run --steps steps.yaml --skip link --early-bailout
show 's/  \.git.*//p' bisector report --list
show '' git bisect reset

printf '\n== The link test fails too, but only now and then.\n'
show '/^The failure/,$p' bisector hunt --good v1.0 --bad HEAD --steps steps.yaml --skip fan --build-cost 20
