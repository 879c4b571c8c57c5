# A kernel on a board that answers to ssh:
#   BOARD=juno1 git bisect run bisector run --cli-options kernel-board.yaml --steps kernel-board.yaml
# flash-board, power-cycle and run-tests stand for your lab's own commands.
cmd-line: --early-bailout --stop-early -n 10

steps:
  # A commit that does not build is skipped.
  - class: build
    cmd: make olddefconfig && make -j"$(getconf _NPROCESSORS_ONLN)" Image dtbs
    env:
      ARCH: arm64
      CROSS_COMPILE: aarch64-linux-gnu-
    once: true

  # A board that cannot be flashed or booted needs a person, so these two abort.
  - class: flash
    cmd: flash-board "$BOARD" arch/arm64/boot/Image
    timeout: 3m
    trials: 3
    once: true

  # To bisect a boot failure, add `verdicts: {failure: bad}`.
  - class: reboot
    cmd: power-cycle "$BOARD" && until ssh "$BOARD" true; do sleep 2; done
    timeout: 5m
    trials: 3

  - class: test
    name: suite
    cmd: ssh "$BOARD" run-tests
    timeout: 30m
    # ssh exits 255 when it loses the board, which says nothing about the commit.
    verdicts: { 255: abort }

  - class: test
    name: dmesg
    cmd: ssh "$BOARD" dmesg
    bad-if: ["WARNING: CPU", "BUG:", "Oops"]
    verdicts: { 255: abort }
