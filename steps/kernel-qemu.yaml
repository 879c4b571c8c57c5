# An x86-64 kernel under QEMU. It needs qemu-system-x86, busybox-static and cpio, and uses ccache
# if that is installed. In a kernel tree:
#   REPRODUCER=~/repro bisector hunt --good v6.12 --bad v6.13 --steps kernel-qemu.yaml
# REPRODUCER is a shell script or a static program. Without one, the kernel only has to boot.
# CONFIG is a kernel config, in place of defconfig. Give both as absolute paths.
# Set ACCEL=tcg where /dev/kvm exists but does not work.
# To find a boot failure, add -oconsole.verdicts=failure:bad
cmd-line: --early-bailout --stop-early -n 3

steps:
  # olddefconfig drops the options that an old commit lacks, so each build starts from a fresh copy.
  # No date or commit id goes into the image, so commits that do not change it share their runs.
  # PATH gets the folders of ccache's compilers on Debian, Fedora and Arch.
  # With -s, the output of a failed build ends with its error.
  - class: build
    cmd: |
      set -e
      [ -z "$CONFIG" ] || ls "$CONFIG" >/dev/null || exit 99
      PATH=/usr/lib/ccache:/usr/lib64/ccache:/usr/lib/ccache/bin:$PATH
      export CCACHE_BASEDIR=$PWD CCACHE_NOHASHDIR=1 LOCALVERSION=
      [ -e .config.original ] || [ ! -e .config ] || cp .config .config.original
      if [ -n "$CONFIG" ]; then cp "$CONFIG" .config; else make defconfig; fi
      scripts/config --disable LOCALVERSION_AUTO
      make olddefconfig
      make -s -j"$(getconf _NPROCESSORS_ONLN)" bzImage
      LC_ALL=C readelf -n vmlinux | sed -n 's/.*Build ID: //p' | grep . >.build-id
    env:
      ARCH: x86_64
      KBUILD_BUILD_TIMESTAMP: Thu Jan 1 00:00:00 UTC 1970
      KBUILD_BUILD_VERSION: "1"
    outputs: [arch/x86/boot/bzImage, .build-id]
    verdicts: { 99: abort }
    once: true

  - class: shell
    name: initramfs
    cmd: |
      set -e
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

  - class: service
    name: console
    cmd: >-
      qemu-system-x86_64 -accel ${ACCEL:-kvm} -accel tcg -m 1G -smp 2 -nographic -nic none
      -no-reboot -kernel arch/x86/boot/bzImage -initrd .initramfs.$BISECT_WORKER.cpio
      -append 'console=ttyS0 printk.time=1 panic=-1'
    ready: guest is up
    crashes: linux
    timeout: 5m
    # QEMU exits 1 for its own errors, and 0 when the guest resets.
    verdicts: { 1: abort }

  # Any other kernel than the one just built aborts. The build id is the linker's hash of vmlinux.
  - class: reboot
    name: identity
    via: console
    via-input: .build-id
    cmd: |
      id=$(cat)
      od -An -v -tx1 /sys/kernel/notes | tr -d ' \n' | grep -q "$id" && exit
      echo "The kernel that booted does not show the build id $id. Does it have CONFIG_SYSFS?"
      exit 1
    timeout: 1m

  - class: test
    name: reproducer
    via: console
    cmd: /reproducer
    timeout: 10m
