// Recognises the lines of output that say what went wrong.
import { normalizeLine, normalizeTestName } from './normalize.ts';

/** How much a line says about a failure, the least first. */
export const RANK = { mention: 0, complaint: 1, exception: 2, assertion: 3, crash: 4 } as const;

/** A line that may name the cause of a failure. */
export interface Clue {
  rank: number;
  /** What identifies the failure on its own. */
  key: string;
  /** What identifies it beside a test's name, such as the class of an exception. */
  kind: string;
}

interface Rule {
  rank: keyof typeof RANK;
  /** The groups `key` and `kind` default to the whole line and to nothing. */
  pattern: RegExp;
  kind?: string;
}

const EXCEPTION = String.raw`(?:[\w$]+\.)*(?<kind>(?:[A-Z]\w*)?(?:Error|Exception))\b`;
const ASSERTION = 'AssertionError';

const RULES: Rule[] = [
  { rank: 'crash', pattern: /(?:ERROR|WARNING): (?<key>\w+Sanitizer: [\w-]+)/ },
  { rank: 'crash', pattern: /(?<key>Assertion [`'"].*['"] failed|^Assertion failed: \(?[^,]*)/ },
  { rank: 'crash', pattern: /^(?<key>(?:panic|fatal error|Fatal Python error): [^[]*)/ },
  // pytest marks the lines of an error with an E.
  { rank: 'assertion', pattern: /^E +(?<key>assert .*)/, kind: ASSERTION },
  { rank: 'assertion', pattern: new RegExp(`^E +(?<key>${EXCEPTION}.*)`) },
  { rank: 'assertion', pattern: /^thread '.*'.* (?<key>panicked at [^:]*)/, kind: 'panic' },
  { rank: 'complaint', pattern: /^\S+_test\.go:\d+: (?<key>.*)/ },
  { rank: 'assertion', pattern: /^Difference \(- actual/, kind: ASSERTION }, // ava
  {
    rank: 'exception',
    pattern: new RegExp(
      String.raw`^(?:# |Uncaught |Exception in thread ".*" )?(?<key>${EXCEPTION}(?: \[\w+\])?(?::.*|$))`,
    ),
  },
  { rank: 'crash', pattern: /^(?<key>terminate called .*)/ },
  { rank: 'exception', pattern: /^\S+:\d+: (?:fatal |runtime )?error: (?<key>.*)/, kind: 'error' },
  { rank: 'exception', pattern: /^(?<key>error\[E\d+\].*)|undefined reference to/, kind: 'error' },
  { rank: 'exception', pattern: /^\S+\.go:\d+:\d+: (?<key>.*)/, kind: 'error' },
  {
    rank: 'exception',
    pattern: /\b(?<key>Segmentation fault|Bus error|Illegal instruction|Floating point exception)/,
    kind: 'signal',
  },
  // "program: file:line: message", as Lua and awk print. The stack trace below it says less.
  { rank: 'complaint', pattern: /^[\w./-]+: \S+\.\w+:\d+: (?!warning|note)(?<key>.*)/ },
  { rank: 'complaint', pattern: /^(?:[\w./-]+: |\W+)?(?:error|fatal|fail(?:ed|ure)?|bug)\b.*\w/i },
  {
    rank: 'mention',
    pattern:
      /\b(?:errors?|fail(?:s|ed|ure)?|assert(?:ion)?|panic|fatal|exception|expected|mismatch|cannot|not found|no such|denied|refused|timed out)\b/i,
  },
];

/** The lines with which test runners name a failed test. */
const FAILED_TEST = [
  /^_{3,} (?:ERROR (?:collecting|at \w+ of) )?(\S.*?) _{3,}$/, // pytest
  /^(?:FAILED|ERROR) (\S+\.py\S*)/, // pytest's summary
  /^(?:FAIL|ERROR): (\w+) \([\w.]+\)/, // unittest
  /^not ok\b[ \d]*(?:- )?(?!.*# *(?:TODO|SKIP))([^#]*)/i, // TAP
  /^[✖✘×✗●] (?:\[fail\]: )?(?!failing tests:|Console$|\d+ problem)(.+?)(?: \(?[\d.]+ ?m?s\)?)?$/, // node:test, ava, Jest
  /^FAIL {2}(\S.*)/, // vitest
  /^\d+\) (\S.*)/, // mocha, RSpec
  /^--- FAIL: ([^\s/]+)/, // go test
  /^(?:test (\S+) \.\.\. FAILED|---- (\S+) stdout ----)/, // cargo test
  /^\[ {2}FAILED {2}\] ([\w/]+\.\w+)/, // GoogleTest
  /^\d+ - (\S+) \((?:Failed|SEGFAULT|Timeout|Subprocess aborted)\)/, // CTest
];

/** A line about a test that did not fail. Its name may well hold a word such as "error". */
const PASSED_TEST =
  /^(?:ok\b|[✔✓√]|PASS|--- (?:PASS|SKIP)|=== [A-Z]+ |\[ +(?:RUN|OK) +\])|\b(?:ok|PASSED|SKIPPED|XFAIL|Passed)\b[\s\d.%[\]()a-z]{0,16}$/;
/** The closing lines of build tools and test runners, which do not name the cause. */
const SUMMARY =
  /^(?:g?make(?:\[\d+\])?: (?!.*(?:fault|No rule))|ninja: |npm (?:ERR|error)|# Subtest|failureType: |code: |error: (?:'?test failed|'\d+ subtests? failed|could not compile)|[#ℹ] [a-z_]+ [\d.]+$|FAIL(?:\t|$)|FAILED \(|exit status \d)|(?<![:.])\b\d+ (?:tests? )?(?:failed|passed|failing|passing|errors?|failures?)\b(?!:)|\b(?:errors|failures|failed)[:=] ?\d/i;

export function isPassedTest(line: string): boolean {
  return PASSED_TEST.test(line);
}

/** The class of an error, which node:test prints some lines below its message. */
export function errorClassIn(line: string): string | undefined {
  return /^name: '(\w*Error)'$/.exec(line)?.[1];
}

/** Whether a line only sums up, or tells of a test that passed. */
export function saysNothing(line: string): boolean {
  return !/[a-z]/i.test(line) || PASSED_TEST.test(line) || SUMMARY.test(line);
}

/** A quick test that every line passes which `clueIn` or `failedTestIn` would recognise. */
export const MAY_TELL =
  /error|fail|assert|panic|fatal|exception|expected|mismatch|cannot|not |no such|denied|refused|timed out|bug|fault|illegal|sanitizer|terminate|undefined|\.go:|^\S+: \S+:\d+: |^___|^Difference|^----|^\d+(?:\)| -) |^[✖✘×✗●]/i;

/** Returns the normalised name of the test whose failure a trimmed line announces. */
export function failedTestIn(line: string): string | undefined {
  for (const pattern of FAILED_TEST) {
    const match = pattern.exec(line);
    if (match) return normalizeTestName(match[1] ?? match[2] ?? '');
  }
  return undefined;
}

export function clueIn(line: string): Clue | undefined {
  for (const { rank, pattern, kind } of RULES) {
    const match = pattern.exec(line);
    if (!match) continue;
    if ((rank === 'mention' || rank === 'complaint') && saysNothing(line)) return undefined;
    const key = normalizeLine(match.groups?.key ?? line);
    return { rank: RANK[rank], key, kind: match.groups?.kind ?? kind ?? '' };
  }
  return undefined;
}
