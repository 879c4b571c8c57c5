# A project with a Makefile:
#   git bisect run bisector run --steps make.yaml
steps:
  # A commit that does not build is skipped, not blamed.
  - class: build
    cmd: make -j"$(getconf _NPROCESSORS_ONLN)"
    once: true

  - class: test
    cmd: make check
    timeout: 10m
