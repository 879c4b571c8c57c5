import type { LoopSettings } from '../../model/plan.ts';
import { inlineDraft, type StepDraft } from '../../plan/steps-file.ts';
import { executeRun } from '../../runner/run/execute.ts';
import { overrideExitCode } from '../../runner/run/exit-code.ts';
import { prepareRun, type RunRequest } from '../../runner/run/prepare.ts';
import { warnOfUntestedEnd } from '../../runner/run/untested-end.ts';
import { limit, percentage, timeout } from '../../steps/scalar-types.ts';
import { UserError } from '../../util/errors.ts';
import { terminal } from '../../views/console/terminal.ts';
import { defineCommand, type Invocation } from '../command.ts';
import { runSettings } from '../dry-run.ts';
import {
  type FlagValues,
  fromLisa,
  generation2,
  generation3,
  pairs,
  repeated,
  toggle,
  typed,
  value,
  withShort,
} from '../flag.ts';
import { runSession, SESSION_GROUPS, sessionFlags, sessionRequest } from '../session-command.ts';
import { allowedBadFlag, confidenceType } from '../shared-flags.ts';
import { showReport } from '../show-report.ts';

const flags = {
  ...generation3({
    test: value('CMD', 'The test command, in place of a steps file.'),
    build: value(
      'CMD',
      'With --test: the command that builds the commit, once. If it fails, the commit is untestable.',
    ),
  }),
  ...fromLisa({
    inline: withShort(
      's',
      pairs(
        ['CLASS', 'NAME'],
        'Add a step without a steps file; -o gives it options. May be repeated.',
      ),
    ),
    iterations: withShort(
      'n',
      typed('N', limit, 'How many iterations, or inf. Default: one during a git bisect, else inf.'),
    ),
    timeout: typed(
      'DURATION',
      timeout,
      'Start no iteration after this long, such as 90s or 1h30m.',
    ),
    'early-bailout': toggle('End an iteration at its first bad or untestable step.'),
    'git-clean': toggle(
      "Before and after the run, discard every change and every untracked or ignored file in the work tree, but for bisector's own inputs and reports.",
    ),
  }),
  ...allowedBadFlag,
  'bad-rate': typed(
    'PCT',
    percentage,
    'How often a bad commit fails. Iterate until the verdict is sure; untestable if -n or --timeout comes first.',
  ),
  'good-rate': typed(
    'PCT',
    percentage,
    'With --bad-rate: how often a good commit fails. Default 0.',
  ),
  confidence: typed('PCT', confidenceType, 'With --bad-rate: how sure to be. Default 99.5.'),
  'stop-early': toggle('End the run once the remaining iterations cannot change its verdict.'),
  invert: toggle('Swap good and bad in the exit code, to find the commit that fixed something.'),
  ...generation2({
    patch: repeated(
      'FILE',
      'Apply this patch for the run if it fits, and undo it. May be repeated.',
    ),
    'pin-steps': toggle('During a git bisect, read a tracked steps file from where it started.'),
  }),
  ...sessionFlags,
};

function sequentialTest(given: FlagValues<typeof flags>): LoopSettings['sequential'] {
  const { 'bad-rate': badRate, 'good-rate': goodRate = 0, confidence = 99.5 } = given;
  if (badRate === undefined) {
    if ((given['good-rate'] ?? given.confidence) === undefined) return undefined;
    throw new UserError('--good-rate and --confidence need --bad-rate.');
  }
  if (badRate > goodRate) return { badRate, goodRate, confidence };
  throw new UserError(`--bad-rate ${badRate} must be above --good-rate, which is ${goodRate}.`);
}

function inlineSteps({ inline, build, test }: FlagValues<typeof flags>): StepDraft[] {
  if (test === undefined) {
    if (build !== undefined) {
      throw new UserError(
        '--build needs --test. To find a broken build, give its command to --test.',
      );
    }
    return inline.map(([kind, name]) =>
      inlineDraft(`--inline ${kind} ${name}`, { class: kind, name }),
    );
  }
  const testStep = inlineDraft('--test', { class: 'test', cmd: test });
  if (build === undefined) return [testStep];
  return [inlineDraft('--build', { class: 'build', cmd: build, once: 'yes' }), testStep];
}

async function toRequest(invocation: Invocation<typeof flags>): Promise<RunRequest> {
  const { flags: given } = invocation;
  return {
    ...(await sessionRequest(invocation)),
    inline: inlineSteps(given),
    outputTo: 'out',
    gitClean: given['git-clean'],
    patches: given.patch,
    pinSteps: given['pin-steps'],
    // A switch that was not given is undefined, so that a resumed run keeps its stored setting.
    settings: {
      iterations: given.iterations,
      timeout: given.timeout,
      allowedBad: given['allowed-bad'],
      // After a failed --build, the test would run an earlier commit's program.
      earlyBailout: given['early-bailout'] || given.build !== undefined || undefined,
      stopEarly: given['stop-early'] || undefined,
      invert: given.invert || undefined,
      sequential: sequentialTest(given),
    },
  };
}

export const run = defineCommand({
  name: 'run',
  summary: 'Judge one commit for "git bisect run", or loop a test on it',
  description:
    'It runs the steps on your checkout, keeps every iteration in a report, and exits with their verdict. To search with no git bisect, use "bisector hunt".',
  exitCodes: '0 good, 1 bad, 125 untestable, 252 yield, 253 abort, 254 an error.',
  flags,
  groups: {
    'Everyday options': ['test', 'build', 'steps', 'iterations', 'timeout', 'resume', 'quiet'],
    'Flaky tests': ['bad-rate', 'good-rate', 'confidence', 'allowed-bad', 'stop-early'],
    'During a git bisect': ['early-bailout', 'invert', 'patch', 'pin-steps', 'git-clean'],
    ...SESSION_GROUPS,
    Steps: [...SESSION_GROUPS.Steps, 'inline'],
  },
  exclusive: [
    ['steps', 'inline', 'test'],
    ['steps', 'build'],
    ['inline', 'build'],
    ['allowed-bad', 'bad-rate'],
    ['jobs', 'worker'],
  ],
  examples: [
    ["git bisect run bisector run --build make --test 'make check'", 'Find the first bad commit.'],
    [
      'git bisect run bisector run --steps steps.yaml --bad-rate 10',
      'Bisect a failure of one run in ten.',
    ],
    ["bisector run --test 'make check' -n 50", 'See how often a test fails.'],
  ],
  ownsLog: true,
  async run(invocation) {
    return runSession(await toRequest(invocation), invocation.warnings, {
      prepare: prepareRun,
      dryRunSettings: runSettings,
      execute: executeRun,
      async show(summary, prepared) {
        const { bisecting, steps } = prepared;
        const override = overrideExitCode(summary, bisecting);
        terminal.out('\n');
        const code = await showReport(summary, { format: 'text', classes: steps.classes });
        await warnOfUntestedEnd(prepared, override ?? code);
        return override ?? code;
      },
    });
  },
});
