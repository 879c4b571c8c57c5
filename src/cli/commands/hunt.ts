import { inlineDraft } from '../../plan/steps-file.ts';
import type { HuntRequest } from '../../runner/hunt/request.ts';
import { limit, numberWhere, percentage, timeout } from '../../steps/scalar-types.ts';
import { UserError } from '../../util/errors.ts';
import { BriefHunt } from '../../views/console/brief/brief-hunt.ts';
import { isBrief } from '../../views/console/display.ts';
import { defineCommand, type Invocation } from '../command.ts';
import { huntSettings } from '../dry-run.ts';
import {
  generation2,
  generation3,
  oneOf,
  repeated,
  toggle,
  typed,
  value,
  withShort,
} from '../flag.ts';
import { runSession, SESSION_GROUPS, sessionFlags, sessionRequest } from '../session-command.ts';
import { confidenceType } from '../shared-flags.ts';
import { showReport } from '../show-report.ts';

const flags = {
  good: repeated(
    'REV',
    'A commit without the problem, on any branch, or a date. May be repeated. Default: look back for one.',
  ),
  bad: value('REV', 'A later commit that has it. Default: HEAD.'),
  test: value('CMD', 'The test command, in place of a steps file.'),
  build: value('CMD', 'In place of a steps file, the command that builds each commit.'),
  confidence: typed('PCT', confidenceType, 'How sure the answer must be. Default 95.'),
  'first-parent': toggle('Treat each merge as one commit, and stay out of its branch.'),
  invert: toggle('Find the commit that fixed it: the good end is the one that fails.'),
  timeout: typed('DURATION', timeout, 'Start no run after this long.'),
  'max-runs': typed('N', limit, 'Stop after this many test runs.'),
  'build-cost': typed(
    'N',
    numberWhere('a number from 0', (cost) => cost >= 0),
    'What moving to another commit costs, in test runs. Default: measured.',
  ),
  patch: repeated('FILE', 'Apply this patch to each commit that it fits. May be repeated.'),
  'in-place': toggle('Use this checkout, and restore it afterwards, in place of a worktree.'),
  'worktree-dir': value('DIR', 'Where the worktrees go. Default: the temporary folder.'),
  format: oneOf(
    ['text', 'json'],
    "How to show the answer. With json, the steps' output goes to stderr.",
  ),
  ...generation2({
    list: value(
      'FILE',
      'Hunt through these items, such as versions, in place of commits: one a line and oldest first, or as npm or pip prints them. - is standard input. Steps get $BISECT_ITEM, and --good and --bad may name items.',
    ),
    'good-file': value(
      'FILE',
      'Hunt through the differences between this file, such as a kernel config, and --bad-file. Steps get $BISECT_FILE.',
    ),
    'bad-file': value('FILE', 'The version of --good-file that has the problem.'),
    metric: value('CMD', 'Hunt a slowdown of the number that this command prints.'),
    'wall-time': value('CMD', 'Hunt a slowdown of this command, by timing it.'),
    ask: toggle('Ask a person in place of a test: pass, fail, skip or undo.'),
    'good-rate': typed('PCT', percentage, 'How often a good commit fails, if you know.'),
    'bad-rate': typed('PCT', percentage, 'How often a bad commit fails, if you know.'),
    suspect: repeated('PATH', 'Commits that touch this are likelier. May be repeated.'),
    known: repeated(
      'FILE',
      'Earlier results, which may be wrong: the output of "git bisect log", a report, or lines of REV pass|fail [COUNT]. - is standard input. May be repeated.',
    ),
    'skip-commits': repeated('RANGE', 'Never test this commit, or these in A..B. May be repeated.'),
    'build-ahead': typed(
      'N',
      numberWhere('a whole number from 0 to 16', (n) => Number.isInteger(n) && n >= 0 && n <= 16),
      'While a commit is tested, build the likeliest next ones in this many spare worktrees. 2 covers a pass and a failure.',
    ),
    'no-proof': toggle('Name the suspect without the experiment that proves it.'),
    copy: repeated(
      'PATTERN',
      'Copy these untracked or ignored files, or this folder beside the checkout, for the worktree, even if they are large or tied to their path. May be repeated.',
    ),
    'no-copy': toggle('Copy no untracked or ignored file into the worktree, except by --copy.'),
  }),
  ...sessionFlags,
  ...generation3({
    fetch: toggle('Fetch an end that is missing, and deepen a shallow clone as far as needed.'),
    'each-test': toggle(
      'Find a culprit for each test case that fails at the bad end. Steps get the open cases in $BISECT_TESTS_FILE.',
    ),
    results: value('FILE', 'Where --test reports its cases: a file, a glob, a folder or stdout.'),
    edits: toggle('Find which of your uncommitted changes bring the failure, in a worktree.'),
    narrow: toggle(
      'Go on inside the culprit, through merges and submodules, to the hunks that bring the failure.',
    ),
    verbose: withShort('v', toggle('Show every run and its output, in place of a line a commit.')),
    subset: value(
      'FILE',
      'Find the smallest set of these lines, such as tests or flags, with which the test fails. - is standard input. Steps get $BISECT_FILE.',
    ),
  }),
};

/** The flags that belong to one range, one report or one sitting. */
const NOT_REPEATED = new Set(
  `good bad fetch list good-file bad-file subset first-parent timeout max-runs build-cost build-ahead format report overwrite resume desc log
  log-format upload-report dbus no-dbus quiet verbose dry-run suspect known skip-commits narrow edits`.split(
    /\s+/,
  ),
);

/** The flags that another hunt needs in order to test commits as this one does. */
function flagsToRepeat(given: Invocation<typeof flags>['flags']): HuntRequest['flags'] {
  const entries = Object.entries(given).flatMap(([name, value]) => {
    if (!(name in flags) || NOT_REPEATED.has(name)) return [];
    if (value === true) return [[name, []]];
    const values = [value].flat().filter((one) => ['string', 'number'].includes(typeof one));
    return values.length > 0 ? [[name, values.map(String)]] : [];
  });
  return Object.fromEntries(entries);
}

/** The step that each of these flags stands for, in the order in which they run. */
const INLINE_STEPS = [
  ['build', { class: 'build' }],
  ['test', { class: 'test' }],
  ['metric', { class: 'metric' }],
  ['wall-time', { class: 'metric', name: 'wall-time', measure: 'duration' }],
] as const;

async function toRequest(invocation: Invocation<typeof flags>): Promise<HuntRequest> {
  const { flags: given, operands: paths } = invocation;
  const inline = INLINE_STEPS.flatMap(([flag, step]) => {
    const cmd = given[flag];
    const results = flag === 'test' && given.results !== undefined && { results: given.results };
    return cmd === undefined ? [] : inlineDraft(`--${flag}`, { ...step, cmd, ...results });
  });
  if (given.results !== undefined && given.test === undefined)
    throw new UserError('--results needs --test. In a steps file, give the test step "results".');
  // Scripts read the output that goes with JSON, so that stays whole.
  const isForScript = given.format === 'json' || given['log-format'] === 'json';
  return {
    ...(await sessionRequest(invocation)),
    inline: given.ask ? [...inline, inlineDraft('--ask', { class: 'ask' })] : inline,
    outputTo: given.format === 'json' ? 'err' : 'out',
    brief: given.verbose || given.quiet || isForScript ? undefined : BriefHunt,
    source: {
      list: given.list,
      goodFile: given['good-file'],
      badFile: given['bad-file'],
      subset: given.subset,
      edits: given.edits,
      ends: { good: given.good, bad: given.bad },
      fetch: given.fetch,
      walk: { firstParent: given['first-parent'], paths },
      hints: { suspects: given.suspect, known: given.known, skipCommits: given['skip-commits'] },
      folder: {
        inPlace: given['in-place'],
        worktreeDir: given['worktree-dir'],
        copy: given.copy,
        noCopy: given['no-copy'],
      },
    },
    search: {
      confidence: given.confidence,
      maxRuns: given['max-runs'],
      buildCost: given['build-cost'],
      buildAhead: given['build-ahead'],
      noProof: given['no-proof'],
      eachTest: given['each-test'],
      narrow: given.narrow,
    },
    rates: { goodRate: given['good-rate'], badRate: given['bad-rate'] },
    settings: { timeout: given.timeout, invert: given.invert || undefined },
    patches: given.patch,
    flags: flagsToRepeat(given),
  };
}

export const hunt = defineCommand({
  name: 'hunt',
  summary: 'Find and prove the culprit of a bug, a flaky test or a slowdown',
  description:
    'It chooses, builds and tests commits by itself, in a worktree, until it is sure. With PATHs, it suspects only the commits that touch them. With no ends during a git bisect, it takes over from that.',
  exitCodes:
    '0 a culprit was found, 2 the answer is ambiguous, 3 the ends do not differ, 253 abort, 254 an error.',
  operands: { usage: '[-- PATH...]', least: 0, most: Infinity },
  flags,
  groups: {
    'Everyday options': ['test', 'build', 'good', 'bad', 'steps', 'resume', 'narrow', 'verbose'],
    'Other questions': ['wall-time', 'metric', 'invert', 'each-test', 'results', 'ask'],
    'In place of commits': ['edits', 'list', 'good-file', 'bad-file', 'subset'],
    'Choosing commits': ['first-parent', 'skip-commits', 'fetch'],
    'What you already know': ['suspect', 'known', 'bad-rate', 'good-rate', 'build-cost'],
    'The answer, and when to stop': ['confidence', 'max-runs', 'timeout', 'no-proof', 'format'],
    'Where it builds': ['copy', 'no-copy', 'patch', 'in-place', 'worktree-dir', 'build-ahead'],
    ...SESSION_GROUPS,
  },
  exclusive: [
    ['steps', 'test'],
    ['steps', 'build'],
    ['steps', 'metric'],
    ['steps', 'wall-time'],
    ['metric', 'wall-time'],
    ['list', 'good-file'],
    ['list', 'bad-file'],
    ['subset', 'list'],
    ['subset', 'good-file'],
    ['subset', 'bad-file'],
    ['ask', 'steps'],
    ['ask', 'test'],
    ['ask', 'metric'],
    ['ask', 'wall-time'],
    ['edits', 'good'],
    ['edits', 'bad'],
    ['edits', 'in-place'],
    ['edits', 'each-test'],
    ['jobs', 'worker'],
    ['quiet', 'verbose'],
    ['in-place', 'worktree-dir'],
    ['in-place', 'copy'],
    ['in-place', 'no-copy'],
  ],
  examples: [
    ["bisector hunt --test 'make check'", 'Find what broke the test, looking back from HEAD.'],
    [
      'bisector hunt --good v1.0 --bad main --build make --test ./flaky-test',
      'A flaky test needs no other flag.',
    ],
    ['bisector hunt --good v1.0 --build make --wall-time ./app', 'Find a slowdown.'],
    ['bisector hunt --resume --narrow', "Find the lines in the latest hunt's culprit."],
  ],
  ownsLog: true,
  async run(invocation) {
    const { prepareHunt } = await import('../../runner/hunt/prepare.ts');
    const { executeHunt } = await import('../../runner/hunt/execute.ts');
    const request = await toRequest(invocation);
    return runSession(request, invocation.warnings, {
      prepare: prepareHunt,
      dryRunSettings: huntSettings,
      execute: executeHunt,
      show(summary, { steps, plan, destination }) {
        const earlier = destination.previous?.iterations.length;
        return showReport(summary, {
          format: invocation.flags.format,
          classes: steps.classes,
          listed: isBrief(request, plan) ? summary.report.iterations.slice(earlier) : undefined,
        });
      },
    });
  },
});
