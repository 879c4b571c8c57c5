# An npm project:
#   git bisect run bisector run --steps npm.yaml
steps:
  # A commit that does not install or build is skipped, not blamed.
  - class: build
    cmd: npm ci && npm run build --if-present
    once: true

  - class: test
    cmd: npm test
    timeout: 10m
