# An arm64 kernel on a board in a LAVA lab. In a kernel tree, with a default identity in lavacli:
#   export CONFIG=~/juno.config UPLOAD=files.example.org:/srv/www JOB=~/job.yaml CASE=0_smoke.suspend
#   bisector hunt --good v6.12 --bad v6.13 --steps lava.yaml
# JOB is a job for one board. Its kernel's URL leads to the folder UPLOAD, and ends in Image-@BUILD_ID@.
# CASE is the test case that decides, as `lavacli results` prints it.
# To find a crash or a hang, add -ocase.verdicts=10:bad,11:bad,12:untestable,failure:abort
steps:
  # olddefconfig drops the options that an old commit lacks, so each build starts from a fresh copy.
  # The kernel prints its build id, a hash of the source and the config, as it boots.
  - class: build
    cmd: |
      set -e
      [ -e .config.original ] || [ ! -e .config ] || cp .config .config.original
      cp "${CONFIG:-.config.original}" .config
      make olddefconfig
      { git rev-parse HEAD; git diff HEAD; cat .config; } | git hash-object --stdin | cut -c-16 >.build-id
      make -j"$(getconf _NPROCESSORS_ONLN)" KBUILD_BUILD_VERSION="$(cat .build-id)" Image
    env:
      ARCH: arm64
      CROSS_COMPILE: aarch64-linux-gnu-
    once: true

  # Each build has a name of its own, so no cache in the lab can serve an older one.
  # If your job needs the commit's device tree or modules too, build and name them likewise.
  - class: flash
    name: upload
    cmd: |
      set -e
      : "${UPLOAD:?}" "${JOB:?}" "${CASE:?}"
      grep -q @BUILD_ID@ "$JOB" || { echo "The kernel's URL in $JOB must end in Image-@BUILD_ID@."; exit 1; }
      scp arch/arm64/boot/Image "$UPLOAD/Image-$(cat .build-id)"
    timeout: 10m
    trials: 3
    once: true

  # A job that the lab failed is submitted again, and the third such failure aborts.
  # lavacli's exit codes do not tell: `wait` gives 0 however the job ended, and an old `submit` gives
  # 0 for a job that was refused.
  - class: shell
    name: job
    cmd: |
      set -e -o pipefail
      job=$(sed "s/@BUILD_ID@/$(cat .build-id)/g" "$JOB" | lavacli jobs submit -)
      [[ $job =~ ^[0-9]+$ ]] || { echo "LAVA did not start one job: $job"; exit 1; }
      trap 'lavacli jobs cancel $job' EXIT
      lavacli jobs wait $job
      trap - EXIT
      out=.lava.$BISECT_WORKER
      mkdir -p $out
      lavacli jobs logs $job --filters target,error | tee $out/log
      lavacli results $job | tee $out/results
      lavacli jobs show $job | tee $out/job
      grep -q '^Health *: Complete$' $out/job && exit
      grep -q '^Health *: Incomplete$' $out/job
      lavacli results $job lava job --json | grep -E '"error_type": "(Job|Test)"'
    # This includes the time in the queue.
    timeout: 4h
    trials: 3
    verdicts: { failure: abort }

  # Only a complete job, on the kernel just built, can be good or bad.
  - class: test
    name: case
    cmd: |
      out=.lava.$BISECT_WORKER id=$(cat .build-id)
      booted() { grep -qF "#$id " $out/log; }
      has() { grep -qxF "* $CASE [$1]" $out/results; }
      if grep -q '^Health *: Incomplete$' $out/job; then
        booted || { echo 'The job ended before this kernel started.'; exit 12; }
        echo 'The kernel started, but the job did not complete.'; exit 11
      fi
      booted || { echo "The log does not show the build id $id. If the boot is quiet, run uname -v in the job."; exit 1; }
      has fail && { echo "$CASE failed."; exit 10; }
      has pass || { echo "$CASE is missing, or was skipped."; exit 12; }
    verdicts: { 10: bad, 11: untestable, 12: untestable, failure: abort }
