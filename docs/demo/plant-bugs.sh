#!/usr/bin/env bash
# Makes the guide's example: a repository of firmware, whose 63 commits after v1.0 bring several bugs.
set -euo pipefail
[ $# = 1 ] || { echo "Usage: $0 NEW-FOLDER" >&2; exit 1; }
export GIT_CONFIG_GLOBAL=/dev/null GIT_CONFIG_NOSYSTEM=1
export GIT_{AUTHOR,COMMITTER}_NAME=demo GIT_{AUTHOR,COMMITTER}_EMAIL=demo@example.invalid
export GIT_{AUTHOR,COMMITTER}_DATE=2026-01-01T00:00:00Z
unset GIT_DIR GIT_WORK_TREE GIT_INDEX_FILE

mkdir -p "$1"
[ -z "$(ls -A "$1")" ] || { echo "$1 is not empty." >&2; exit 1; }
cp -R "$(dirname "$0")/firmware/." "$1"
cd "$1"
chmod +x bench board build check
mkdir releases
git init -q --object-format=sha1
git symbolic-ref HEAD refs/heads/main
printf '%s\n' /firmware.img /releases >.gitignore

edit() {
  local text
  text=$(sed "$2" "src/$1.sh")
  printf '%s\n' "$text" >"src/$1.sh"
}

verbs=(Tidy Document Simplify Split Log Shrink Test Rename)
parts=('boot menu' 'clock driver' 'flash layout' 'USB stack' watchdog 'serial port' 'power states')
for n in $(seq 0 63); do
  case $n in
    13) subject='Use the new colour table' && edit leds 's/red/green/' ;;
    23) subject='Batch the link interrupts' && edit link 's/lost_percent=0/lost_percent=25/' ;;
    31) subject='Start a refactoring' && echo 'if' >src/unfinished.sh ;;
    32) subject='Finish the refactoring' && rm src/unfinished.sh ;;
    41) subject='Make the fan quieter' && edit fan 's/two speeds/two quiet speeds/; s/=70/=95/; s/=900/=700/' ;;
    52) subject='Probe the sensors twice' && edit boot 's/probe_delay=20/probe_delay=60/' ;;
    *) subject="${verbs[n % 8]} the ${parts[n % 7]}" && echo "revision=$n" >src/revision.sh ;;
  esac
  git add -A
  git commit -qm "$subject"
  if [ $((n % 9)) = 0 ]; then
    git tag "v1.$((n / 9))"
    ./build && mv firmware.img "releases/1.$((n / 9))"
  fi
done
