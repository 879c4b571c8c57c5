// Groups failures by step and message, for the HTML, Markdown and JUnit formats.
import type { Source } from '../../report/decompress.ts';
import { measureStreams, readMeasuredTails } from '../../report/streams.ts';
import type { Execution } from '../../report/summary.ts';
import { isFailedCase } from '../../results/select.ts';
import { describeEnding } from '../../steps/exit-verdict.ts';
import { shorten } from '../../util/format.ts';
import { oneLine } from '../../util/plain-text.ts';
import { isFailedExecution, lastLines, lastStream } from '../failure-output.ts';
import type { NamedStep } from './steps.ts';

const TAIL_BYTES = 2048;
const MAX_MESSAGE_LENGTH = 300;
const ERROR_LINE = /error|fail|assert|panic|fatal|exception|fault|\bbug\b|timed out|not ok/i;
/** The closing line of a build tool or a test runner, which does not name the cause. */
const SUMMARY_LINE =
  /^(?:g?make(?:\[\d+\])?: |ninja: |npm (?:ERR|error))|\b\d+ (?:failed|passed)\b/;
/** What differs between two occurrences of one failure: addresses, ids, times and counts. */
const VARYING_PART = /0x[\da-f]+|\b(?=[a-f]*\d)[\da-f]{6,}\b|\s*\d+(?:\.\d+)?/gi;

/** The failures of one step whose messages differ at most in their varying parts. */
export interface FailureGroup {
  step: NamedStep;
  /** The message of the first failure. */
  message: string;
  /** The first failure's details, or the last lines of its output. */
  excerpt: string;
  cases: Set<string>;
  executions: Set<Execution>;
}

interface Failure {
  /** The part of the message whose numbers matter, as an exit code does. */
  kind: string;
  text: string;
  excerpt: string;
  id?: string;
}

/** A crash or a service's fault explains the cases that failed with it. */
const failedCases = ({ result }: Execution) =>
  (result.endsIteration ? undefined : result.cases?.filter(isFailedCase)) ?? [];

function commandFailure({ result }: Execution, output: string): Failure {
  const lines = lastLines(output);
  const excerpt = lines.join('\n');
  if (result.crash)
    return { kind: result.reason ?? result.crash.title, text: '', excerpt: result.crash.trace };
  if (result.reason) return { kind: '', text: result.reason, excerpt };
  const last = result.trials?.at(-1);
  const errorLine =
    lines.findLast((line) => ERROR_LINE.test(line) && !SUMMARY_LINE.test(line)) ?? lines.at(-1);
  return { kind: last ? describeEnding(last) : result.verdict, text: errorLine ?? '', excerpt };
}

function caseFailures(execution: Execution): Failure[] {
  return failedCases(execution).map(({ id, outcome, message, details, exceptions }) => {
    const text = message ?? exceptions?.[0] ?? `${id}: ${outcome}`;
    return { kind: '', text, excerpt: details === message ? '' : (details ?? ''), id };
  });
}

/** Returns the groups, the most frequent first. */
export async function groupFailures(
  steps: readonly NamedStep[],
  source: Source,
): Promise<FailureGroup[]> {
  const leaves = steps.filter(({ step }) => !step.steps);
  const unexplained = new Set(
    leaves
      .flatMap(({ executions }) => executions)
      .filter((execution) => isFailedExecution(execution) && failedCases(execution).length === 0),
  );
  const streams = new Set([...unexplained].flatMap((execution) => lastStream(execution) ?? []));
  const tails = await readMeasuredTails(source, await measureStreams(source, streams), TAIL_BYTES);

  const groups = new Map<string, FailureGroup>();
  const add = (step: NamedStep, execution: Execution, { kind, text, excerpt, id }: Failure) => {
    const line = oneLine(text);
    const key = [step.step.id, kind, line.replace(VARYING_PART, '#')].join('\n');
    const message = shorten([kind, line].filter(Boolean).join(': '), MAX_MESSAGE_LENGTH);
    const fresh = { step, message, excerpt, cases: new Set<string>() };
    const group = groups.get(key) ?? { ...fresh, executions: new Set() };
    groups.set(key, group);
    group.executions.add(execution);
    if (id !== undefined) group.cases.add(id);
  };
  for (const step of leaves) {
    for (const execution of step.executions) {
      const failures = unexplained.has(execution)
        ? [commandFailure(execution, tails.get(lastStream(execution) ?? '')?.text ?? '')]
        : caseFailures(execution);
      for (const failure of failures) add(step, execution, failure);
    }
  }
  return [...groups.values()].sort((a, b) => b.executions.size - a.executions.size);
}
