# An arm64 kernel on a board in a labgrid lab. In a kernel tree, with microcom installed:
#   export LG_COORDINATOR=lab.example.org LG_PLACE=juno1 CONFIG=~/juno.config
#   bisector hunt --good v6.12 --bad v6.13 --steps kernel-labgrid.yaml
# flash-board and run-tests stand for your lab's own commands.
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

  # The place is free between iterations, and so during a build. Each iteration flashes it again.
  - class: flash
    name: acquire
    cmd: labgrid-client acquire
    timeout: 1m
    once: false

  - class: flash
    cmd: labgrid-client power off && flash-board "$LG_PLACE" arch/arm64/boot/Image
    timeout: 3m
    trials: 3
    once: false

  # The console is connected before the power comes on, so no message is missed.
  - class: service
    name: console
    cmd: |
      (sleep 3; labgrid-client power cycle) &
      labgrid-client console
    pty: true
    dialog:
      - { expect: "login: $", send: root }
      # - { expect: "Password: $", send: $BOARD_PASSWORD, secret: true }
    ready: "# $"
    crashes: linux
    timeout: 5m
    trials: 2
    # The client exits when it loses the lab or the place, which says nothing about the commit.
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
    cmd: labgrid-client power off
    timeout: 1m
    always: true

  - class: shell
    name: release
    cmd: labgrid-client release
    timeout: 1m
    always: true
