name: bisector
description: Find and prove the commit that broke a test, even a flaky one.

inputs:
  test:
    description: The test command. Give this or steps.
  build:
    description: The command that builds each commit, to go with test.
  steps:
    description: A steps file, in place of test and build.
  good:
    description: >-
      A commit without the problem. Default: the pull request's base or the commit before the push,
      or else the hunt looks back for one.
  bad:
    description: "A commit that has the problem. Default: the one that is checked out."
  budget:
    description: How long the action may take in all, such as 45m or 2h.
    default: 1h
  args:
    description: More arguments of "bisector hunt", quoted as for a shell. Nothing in them is expanded.
  report-dir:
    description: >-
      The folder for the report. A report of the same hunt in it is resumed.
      Default: bisector in the runner's temporary folder.

outputs:
  outcome:
    description: found, ambiguous, no-difference, out-of-time, aborted or error.
    value: ${{ steps.hunt.outputs.outcome }}
  culprit:
    description: The culprit's full id, if one was found.
    value: ${{ steps.hunt.outputs.culprit }}
  culprits:
    description: Every culprit's full id, one a line. With --each-test there may be several.
    value: ${{ steps.hunt.outputs.culprits }}
  report:
    description: The path of the report, if there is one.
    value: ${{ steps.hunt.outputs.report }}

runs:
  using: composite
  steps:
    - id: hunt
      shell: bash
      # An input that stood in the script would be run as part of it.
      env:
        BISECTOR_ACTION_INPUTS: ${{ toJSON(inputs) }}
      run: |
        [ -e "$GITHUB_ACTION_PATH/dist/action.cjs" ] || node "$GITHUB_ACTION_PATH/scripts/build.mjs"
        exec node "$GITHUB_ACTION_PATH/dist/action.cjs" "$SECONDS"
