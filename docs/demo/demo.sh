#!/usr/bin/env bash
# Plants two bugs in a throwaway repository, and finds them on a simulated board.
set -euo pipefail
demo=$(cd "$(dirname "$0")" && pwd)
root=$demo/../..
[ -f "$root/dist/launch.cjs" ] || (cd "$root" && node src/tooling/build.mjs)

scratch=$(mktemp -d)
trap 'rm -rf "$scratch"' EXIT
export PATH=$root/bin:$demo:$PATH BOARD_FLASH=$scratch/flash
export GIT_CONFIG_GLOBAL=/dev/null GIT_CONFIG_NOSYSTEM=1 GIT_PAGER=cat
export GIT_{AUTHOR,COMMITTER}_NAME=demo GIT_{AUTHOR,COMMITTER}_EMAIL=demo@example.invalid
export GIT_{AUTHOR,COMMITTER}_DATE=2026-01-01T00:00:00Z
unset GIT_DIR GIT_WORK_TREE GIT_INDEX_FILE
mkdir "$scratch/firmware"
cd "$scratch/firmware"

git init -q
fan=70 drops=0
for n in $(seq 0 63); do
  subject="Tidy up, part $n" typo=
  case $n in
    23) subject='Batch the link interrupts' drops=25 ;;
    31) subject='Start a refactoring' typo='if' ;;
    41) subject='Raise the fan threshold' fan=95 ;;
  esac
  # The link's luck is drawn from the iteration's number, so that every demo tells the same story.
  cat >firmware.sh <<EOF
# revision $n
luck=\$(echo "\$BISECT_ITERATION of $n" | cksum | cut -d' ' -f1)
case \$1 in
  fan) [ $fan -lt 85 ] || { echo 'fan: still off at 85 degrees'; exit 1; } ;;
  link) [ \$((luck % 100)) -ge $drops ] || { echo 'link: packet lost'; exit 1; } ;;
esac
$typo
EOF
  git add firmware.sh
  git commit -qm "$subject"
  [ "$n" -gt 0 ] || git tag v1.0
done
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
show '/is the first bad commit/,/^    /p' git bisect run bisector run --steps steps.yaml --skip link --early-bailout
show 's/  \.git.*//p' bisector report --list
show '' git bisect reset

printf '\n== The link test fails too, but only now and then.\n'
show '/^Commits visited/,$p' bisector hunt --good v1.0 --bad HEAD --steps steps.yaml --skip fan --build-cost 20
