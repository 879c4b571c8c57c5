steps:
  - class: build
    cmd: ./build
    once: true

  - class: flash
    cmd: ./board flash firmware.img
    trials: 3
    once: true

  - class: reboot
    cmd: ./board boot
    timeout: 30s

  - class: test
    cmd: ./board check fan
