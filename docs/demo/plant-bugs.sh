#!/usr/bin/env bash
# Makes the current folder a repository of firmware with two bugs and a commit that does not build.
set -euo pipefail
export GIT_{AUTHOR,COMMITTER}_NAME=demo GIT_{AUTHOR,COMMITTER}_EMAIL=demo@example.invalid
export GIT_{AUTHOR,COMMITTER}_DATE=2026-01-01T00:00:00Z
[ -z "$(ls -A)" ] || { echo 'Run this in an empty folder.' >&2; exit 1; }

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
