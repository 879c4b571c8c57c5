import type { Source } from '../../report/decompress.ts';
import { measureStreams, readMeasuredTails } from '../../report/streams.ts';
import type { Execution } from '../../report/summary.ts';
import { isFailedCase } from '../../results/select.ts';
import { describeEnding } from '../../steps/exit-verdict.ts';
import { shorten } from '../../util/format.ts';
import { oneLine } from '../../util/plain-text.ts';
import { isFailure, lastLines, lastStream } from '../failure-output.ts';
import type { NamedStep } from './steps.ts';

const TAIL_BYTES = 2048;
const LONGEST_MESSAGE = 300;
const COMPLAINT = /error|fail|assert|panic|fatal|exception|fault|\bbug\b|timed out|not ok/i;
/** What a build tool or a test runner signs off with, whatever the cause was. */
const SIGN_OFF = /^(?:g?make(?:\[\d+\])?: |ninja: |npm (?:ERR|error))|\b\d+ (?:failed|passed)\b/;
/** What differs between two occurrences of one failure: addresses, ids, times and counts. */
const VARIABLE = /0x[\da-f]+|\b(?=[a-f]*\d)[\da-f]{6,}\b|\s*\d+(?:\.\d+)?/gi;

/** The failures of one step that say the same. */
export interface FailureGroup {
  step: NamedStep;
  /** As its first failure put it. */
  message: string;
  /** The first failure's details, or the last lines of its output. */
  excerpt: string;
  cases: Set<string>;
  executions: Set<Execution>;
}

interface Failure {
  /** The part of the message whose numbers matter, as an exit code does. */
  kind: string;
  says: string;
  excerpt: string;
  id?: string;
}

const failedCases = ({ result }: Execution) => result.cases?.filter(isFailedCase) ?? [];

function commandFailure({ result }: Execution, output: string): Failure {
  const lines = lastLines(output);
  const excerpt = lines.join('\n');
  if (result.reason) return { kind: '', says: result.reason, excerpt };
  const last = result.trials?.at(-1);
  const telling =
    lines.findLast((line) => COMPLAINT.test(line) && !SIGN_OFF.test(line)) ?? lines.at(-1);
  return { kind: last ? describeEnding(last) : result.verdict, says: telling ?? '', excerpt };
}

function caseFailures(execution: Execution): Failure[] {
  return failedCases(execution).map(({ id, outcome, message, details, exceptions }) => {
    const says = message ?? exceptions?.[0] ?? `${id}: ${outcome}`;
    return { kind: '', says, excerpt: details === message ? '' : (details ?? ''), id };
  });
}

/** The most frequent first. */
export async function groupFailures(
  steps: readonly NamedStep[],
  source: Source,
): Promise<FailureGroup[]> {
  const leaves = steps.filter(({ step }) => !step.steps);
  const unexplained = new Set(
    leaves
      .flatMap(({ executions }) => executions)
      .filter((execution) => isFailure(execution) && failedCases(execution).length === 0),
  );
  const streams = new Set([...unexplained].flatMap((execution) => lastStream(execution) ?? []));
  const tails = await readMeasuredTails(source, await measureStreams(source, streams), TAIL_BYTES);

  const groups = new Map<string, FailureGroup>();
  const add = (step: NamedStep, execution: Execution, { kind, says, excerpt, id }: Failure) => {
    const line = oneLine(says);
    const key = [step.step.id, kind, line.replace(VARIABLE, '#')].join('\n');
    const message = shorten([kind, line].filter(Boolean).join(': '), LONGEST_MESSAGE);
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
