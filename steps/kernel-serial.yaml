# An arm64 kernel on a board that has a serial console, and needs no network. In a kernel tree:
#   export BOARD=juno1 SERIAL=/dev/ttyUSB0 CONFIG=~/juno.config
#   bisector hunt --good v6.12 --bad v6.13 --steps kernel-serial.yaml
# flash-board, power-on, power-off and run-tests stand for your lab's own commands.
# To find a boot failure, add -oconsole.verdicts=0:abort,1:abort,failure:bad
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

  - class: flash
    cmd: power-off "$BOARD" && flash-board "$BOARD" arch/arm64/boot/Image
    timeout: 3m
    trials: 3
    once: true

  # The port is open before the power comes on, so no message is missed.
  - class: service
    name: console
    cmd: |
      power-off "$BOARD" || exit 1
      (sleep 1; power-on "$BOARD") &
      socat - "$SERIAL,rawer,b115200,clocal=1"
    dialog:
      - { expect: "login: $", send: root }
      # - { expect: "Password: $", send: $BOARD_PASSWORD, secret: true }
    ready: "# $"
    crashes: linux
    timeout: 5m
    trials: 2
    # socat exits when it loses the port, which says nothing about the commit.
    verdicts: { 0: abort, 1: abort }

  # Any other kernel than the one just built aborts.
  - class: reboot
    name: identity
    via: console
    via-input: .build-id
    cmd: id=$(cat); echo "Built $id, booted $(uname -v)"; uname -v | grep -q "^#$id "
    timeout: 1m

  - class: test
    name: suite
    via: console
    cmd: run-tests
    timeout: 30m

  - class: shell
    name: power-off
    cmd: power-off "$BOARD"
    timeout: 1m
    always: true
