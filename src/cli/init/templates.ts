// The steps that `bisector init` writes, as YAML that goes under "steps:".

import { indent } from '../../util/format.ts';

export const PROCESSORS = '"$(getconf _NPROCESSORS_ONLN)"';
export const PARALLEL_MAKE = `make -j${PROCESSORS}`;

const CHOOSE_CASE = `# To let one test decide, whatever the others do:
# testcase: NAME`;

export const RESULTS_IN_OUTPUT = `results: stdout
${CHOOSE_CASE}`;

/** The file is outside the checkout, and each worker has its own. */
export const JUNIT_FILE = '$BISECT_ARTIFACT_DIR/results.xml';

export const RESULTS_IN_FILE = `results: ${JUNIT_FILE}
artifacts: true
delete-artifact: true
${CHOOSE_CASE}`;

/** YAML would end a value that starts with a quote at the next one. */
const cmdLine = (cmd: string): string => (cmd.startsWith('"') ? `cmd: '${cmd}'` : `cmd: ${cmd}`);

export function buildStep(cmd: string): string {
  return `# A commit that does not build is skipped, not blamed.
- class: build
  ${cmdLine(cmd)}
  # Once for each commit, however often it is tested.
  once: true`;
}

export const OPTIONAL_BUILD = `# If there is something to build. A commit that does not build is skipped, not blamed.
# - class: build
#   cmd: ./build.sh
#   once: true`;

export const OPTIONAL_BOARD = `# To test on a board. If either of these fails, the bisection stops.
# - class: flash
#   cmd: flash-board "$BOARD"
#   once: true
# - class: reboot
#   cmd: power-cycle "$BOARD" && until ssh "$BOARD" true; do sleep 2; done
#   timeout: 5m
#   trials: 3`;

/** Until the user has given a command, the step aborts, as no verdict would be true. */
const PLACEHOLDER = `cmd: echo 'Put your test command in the steps file.'; exit 253
  # An exit code can mean something else: 253 stops the bisection, and 125 skips the commit.
  verdicts: {253: abort, 125: untestable}`;

export function testStep(cmd: string | undefined, options?: string): string {
  return `# Exit 0 makes the commit good, and a failure bad. The narrower the test, the better.
- class: test
  ${cmd === undefined ? PLACEHOLDER : cmdLine(cmd)}${options ? `\n${indent(options, '  ')}` : ''}
  # To count a hang as bad:
  # timeout: 10m
  # To blame only the failure that you are after, and skip commits that have another:
  # bad-if: Segmentation fault`;
}
