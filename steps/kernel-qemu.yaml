# An x86-64 kernel under QEMU. It needs qemu-system-x86, busybox-static and cpio. In a kernel tree:
#   REPRODUCER=~/repro bisector hunt --good v6.12 --bad v6.13 --steps kernel-qemu.yaml
# REPRODUCER is a shell script or a static program. Without one, the kernel only has to boot.
# CONFIG is a kernel config, in place of defconfig. Give both as absolute paths.
# To find a boot failure, add -oconsole.verdicts=failure:bad
cmd-line: --early-bailout --stop-early -n 3

steps:
  - class: shell
    name: initramfs
    cmd: |
      set -e
      [ -z "$CONFIG" ] || ls "$CONFIG" >/dev/null
      root=.initramfs.$BISECT_WORKER
      rm -rf $root
      mkdir -p $root/{bin,dev,proc,sys,tmp}
      cp "$(command -v busybox)" $root/bin/busybox
      if ldd $root/bin/busybox >/dev/null 2>&1; then echo 'Install busybox-static.'; exit 1; fi
      if [ -n "$REPRODUCER" ]; then cp "$REPRODUCER" $root/reproducer; else echo true >$root/reproducer; fi
      cat >$root/init <<'END'
      #!/bin/busybox sh
      /bin/busybox --install -s /bin
      mount -t proc proc /proc
      mount -t sysfs sysfs /sys
      mount -t devtmpfs dev /dev
      echo guest is up
      exec setsid cttyhack sh
      END
      chmod +x $root/init $root/reproducer
      (cd $root && find . | cpio --quiet -o -H newc) >$root.cpio
    verdicts: { failure: abort }
    once: true

  # olddefconfig drops the options that an old commit lacks, so each build starts from a fresh copy.
  # The kernel prints its build id, a hash of the source and the config, in `uname -v`.
  - class: build
    cmd: |
      set -e
      [ -e .config.original ] || [ ! -e .config ] || cp .config .config.original
      if [ -n "$CONFIG" ]; then cp "$CONFIG" .config; make olddefconfig; else make defconfig; fi
      { git rev-parse HEAD; git diff HEAD; cat .config; } | git hash-object --stdin | cut -c-16 >.build-id
      make -j"$(getconf _NPROCESSORS_ONLN)" KBUILD_BUILD_VERSION="$(cat .build-id)" bzImage
    env: { ARCH: x86_64 }
    once: true

  - class: service
    name: console
    cmd: >-
      qemu-system-x86_64 -accel kvm -accel tcg -m 1G -smp 2 -nographic -nic none -no-reboot
      -kernel arch/x86/boot/bzImage -initrd .initramfs.$BISECT_WORKER.cpio
      -append 'console=ttyS0 printk.time=1 panic=-1'
    ready: guest is up
    crashes: linux
    timeout: 5m
    # QEMU exits 1 for its own errors, and 0 when the guest resets.
    verdicts: { 1: abort }

  # Any other kernel than the one just built aborts.
  - class: reboot
    name: identity
    via: console
    via-input: .build-id
    cmd: id=$(cat); echo "Built $id, booted $(uname -v)"; uname -v | grep -q "^#$id "
    timeout: 1m

  - class: test
    name: reproducer
    via: console
    cmd: /reproducer
    timeout: 10m
