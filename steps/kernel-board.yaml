# An arm64 kernel on a board that answers to ssh. In a kernel tree:
#   export BOARD=juno1 CONFIG=~/juno.config
#   git bisect run bisector run --cli-options kernel-board.yaml --steps kernel-board.yaml
# flash-board, board-console, power-cycle, power-off and run-tests stand for your lab's own commands.
# With no console, add --skip console. A panic then looks like a lost connection, and aborts.
cmd-line: --early-bailout --stop-early -n 10

steps:
  # olddefconfig drops the options that an old commit lacks, so each build starts from a fresh copy.
  # The kernel prints its build id, a hash of the source and the config, in `uname -v`.
  - class: build
    cmd: |
      set -e
      [ -e .config.original ] || [ ! -e .config ] || cp .config .config.original
      cp "${CONFIG:-.config.original}" .config
      make olddefconfig
      { git rev-parse HEAD; git diff HEAD; cat .config; } | git hash-object --stdin | cut -c-16 >.build-id
      make -j"$(getconf _NPROCESSORS_ONLN)" KBUILD_BUILD_VERSION="$(cat .build-id)" Image dtbs
    env:
      ARCH: arm64
      CROSS_COMPILE: aarch64-linux-gnu-
    once: true

  # A board that cannot be flashed needs a person, so this aborts.
  - class: flash
    cmd: flash-board "$BOARD" arch/arm64/boot/Image
    timeout: 3m
    trials: 3
    once: true

  # Only the console shows a panic. It ends the step under way, and outranks ssh's exit code.
  - class: service
    name: console
    cmd: board-console "$BOARD"
    crashes: linux
    verdicts: { failure: abort }

  # A kernel that does not boot is skipped, and a silent board aborts.
  # To bisect a boot failure, add `verdicts: {failure: bad}`.
  - class: reboot
    cmd: power-cycle "$BOARD" && until ssh "$BOARD" true; do sleep 2; done
    timeout: 5m
    trials: 3

  # Any other kernel than the one just built aborts.
  - class: shell
    name: identity
    cmd: |
      id=$(cat .build-id) booted=$(ssh "$BOARD" uname -v)
      echo "Built $id, booted $booted"
      [[ $booted = "#$id "* ]]
    timeout: 1m
    verdicts: { failure: abort }

  - class: test
    name: suite
    cmd: ssh "$BOARD" run-tests
    timeout: 30m
    # ssh exits 255 when it loses the board. Without a crash, that says nothing about the commit.
    verdicts: { 255: abort }

  # The console leaves out warnings if its log level is low.
  - class: test
    name: dmesg
    cmd: ssh "$BOARD" dmesg
    crashes: linux
    timeout: 1m
    verdicts: { 255: abort }

  - class: shell
    name: power-off
    cmd: power-off "$BOARD"
    timeout: 1m
    always: true
