steps:
  - class: build
    cmd: sh -n firmware.sh && cp firmware.sh firmware.img
    once: true

  - class: flash
    cmd: board flash firmware.img
    trials: 3
    once: true

  - class: reboot
    cmd: board boot
    timeout: 30s

  - class: test
    name: fan
    cmd: board run fan

  - class: test
    name: link
    cmd: board run link
