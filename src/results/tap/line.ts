import type { CaseOutcome } from '../../model/test-case.ts';
import { parseLogLine } from '../kernel-log.ts';

/** An `ok` or `not ok` line. */
export interface TestPoint {
  number?: number;
  name: string;
  outcome: CaseOutcome;
  message?: string;
  seconds?: number;
  isTodo: boolean;
  /** The line ends in `{`: its subtests follow it, as vitest and node-tap write them. */
  opensBrace: boolean;
}

export type Statement =
  | { kind: 'version'; isKernel: boolean }
  | { kind: 'plan'; count: number; reason?: string }
  | { kind: 'point'; point: TestPoint }
  | { kind: 'bail-out'; reason: string }
  | { kind: 'subtest'; name: string }
  | { kind: 'selftest'; name: string }
  | { kind: 'closing-brace' }
  | { kind: 'other' };

export type TapLine = Statement & {
  /** The line without its log prefix. */
  text: string;
  /** The width of its indentation, in which kselftest's `# ` counts too. */
  depth: number;
  /** How many `# ` prefixes it has. They mark a comment, or the output of a kselftest program. */
  hashes: number;
};

const INDENTATION = /^(?:[ \t]|# )*/;
const HEADING = /^(Subtest|selftests)(?:: (.*))?$/s;
const POINT = /^(not )?ok(?:\s+(\d+)(?=[\s:]|$):?|(?=\s|$))(.*)$/s;
const COMMENT_START = /(?:^|\s)#(?=\s|$|skip|todo)/i;

export function parseTapLine(raw: string): TapLine {
  const text = parseLogLine(raw).message;
  let indentation = INDENTATION.exec(text)?.[0] ?? '';
  const body = text.slice(indentation.length);
  const heading = indentation.endsWith('# ') ? parseHeading(body) : undefined;
  if (heading) indentation = indentation.slice(0, -2);
  return {
    text,
    depth: indentation.replaceAll('\t', '    ').length,
    hashes: indentation.split('#').length - 1,
    ...(heading ?? parseStatement(body, !raw.startsWith(text))),
  };
}

function parseHeading(body: string): Statement | undefined {
  const [, word, name = ''] = HEADING.exec(body) ?? [];
  if (word === 'Subtest') return { kind: 'subtest', name: unescapeTap(name) };
  return word && name ? { kind: 'selftest', name: body } : undefined;
}

function parseStatement(body: string, hadLogPrefix: boolean): Statement {
  const point = POINT.exec(body);
  if (point) return { kind: 'point', point: parsePoint(point) };
  const plan = /^1\.\.(\d+)\s*(?:#(.*))?$/s.exec(body);
  if (plan) return { kind: 'plan', count: Number(plan[1]), reason: unescapeTap(plan[2] ?? '') };
  const version = /^(K?)TAP version \d+$/i.exec(body);
  if (version) return { kind: 'version', isKernel: version[1] !== '' || hadLogPrefix };
  const bailOut = /^Bail out!(.*)$/is.exec(body);
  if (bailOut) return { kind: 'bail-out', reason: unescapeTap(bailOut[1] ?? '') };
  return { kind: body === '}' ? 'closing-brace' : 'other' };
}

function parsePoint([, not, number, rest = '']: RegExpExecArray): TestPoint {
  const opensBrace = rest.endsWith(' {');
  const words = (opensBrace ? rest.slice(0, -2) : rest).trim().replace(/^-(?:\s|$)/, '');
  // Comments such as `# exit=1` and `# time=3ms` change from run to run, so no name includes one.
  const split = COMMENT_START.exec(words)?.index ?? words.length;
  const comment = words.slice(split);
  const [, time, unit] = /#\s+time=([\d.]+)(m?s)/.exec(comment) ?? [];
  const directive = directiveIn(comment);
  return {
    number: number === undefined ? undefined : Number(number),
    name: unescapeTap(words.slice(0, split)),
    outcome: directive ?? (not ? 'failed' : 'passed'),
    message: unescapeTap(comment.replace(/#\s+time=\S+/, '').replace(/^\s*#/, '')),
    seconds: time === undefined ? undefined : Number(time) / (unit === 'ms' ? 1000 : 1),
    isTodo: /(?:^|\s)#\s*todo/i.test(comment),
    opensBrace,
  };
}

function directiveIn(comment: string): CaseOutcome | undefined {
  if (/(?:^|\s)#\s*(?:skip|todo|xfail\b)/i.test(comment)) return 'skipped';
  // Only in capitals: "# error handling" is just a remark.
  return /^\s*#\s*(?:TIMEOUT|ERROR)\b/.test(comment) ? 'error' : undefined;
}

function unescapeTap(text: string): string {
  return text.replace(/\\([\\#])/g, '$1').trim();
}
