# A test that fails only sometimes. Put your own command after -o:
#   bisector hunt --good v1.0 --bad main --steps flaky.yaml -o 'test.cmd=./run-one-test'
# If you know that a bad commit fails about one run in ten, git bisect will do too:
#   git bisect run bisector run --steps flaky.yaml --bad-rate 10
steps:
  - class: build
    cmd: make
    # Built once for each commit, however often it is tested.
    once: true

  - class: test
    cmd: make check
    # A hang counts as a failure.
    timeout: 2m
