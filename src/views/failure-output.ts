import { stepsById } from '../model/plan.ts';
import { isIgnoredFailure } from '../model/result.ts';
import { readTails } from '../report/streams.ts';
import type { Execution, StepSummary, Summary } from '../report/summary.ts';
import { plainText } from '../util/plain-text.ts';

const TAIL_BYTES = 8192;
const TAIL_LINES = 10;
const MAX_LINE_LENGTH = 300;

export interface FailureOutput {
  execution: Execution;
  lines: string[];
  /** The last lines that each service printed meanwhile. */
  services: { name: string; lines: string[] }[];
}

export function isFailedExecution({ result }: Pick<Execution, 'result'>): boolean {
  return result.verdict !== 'good' && result.verdict !== 'none' && result.verdict !== 'yield';
}

export function lastStream({ result }: Execution): string | undefined {
  return result.trials?.at(-1)?.output;
}

/** The last lines of some output. Of a line rewritten with `\r`, only the last text is kept. */
export function lastLines(output: string): string[] {
  return output
    .trimEnd()
    .split('\n')
    .slice(-TAIL_LINES)
    .map((line) => plainText(line.trimEnd().split('\r').at(-1) ?? ''))
    .map((line) => (line.length > MAX_LINE_LENGTH ? `…${line.slice(-MAX_LINE_LENGTH)}` : line));
}

/** The end of the output of each step's first failure, where it printed anything. */
export async function firstFailures(summary: Summary): Promise<Map<StepSummary, FailureOutput>> {
  const firsts = summary.steps.flatMap((step) => {
    const execution =
      step.executions.find(isFailedExecution) ??
      step.executions.find(({ result }) => isIgnoredFailure(result));
    // Failed cases say more than the end of a runner's output, which may be of another case.
    const stream = execution?.result.cases?.length ? undefined : execution && lastStream(execution);
    // A crash's trace is shown by itself.
    const logs = execution?.result.crash ? [] : (execution?.result.services ?? []);
    return execution && (stream || logs.length > 0) ? { step, execution, stream, logs } : [];
  });
  const streams = firsts.flatMap(({ stream, logs }) =>
    [stream ?? [], logs.map(({ output }) => output)].flat(),
  );
  const tails = await readTails(summary.report.source, new Set(streams), TAIL_BYTES);
  const linesOf = (stream: string): string[] => lastLines(tails.get(stream)?.text ?? '');
  const steps = stepsById(summary.report.plan.steps);
  return new Map(
    firsts.map(({ step, execution, stream, logs }) => {
      const services = logs.map((log) => ({
        name: steps.get(log.step)?.name ?? '',
        lines: linesOf(log.output),
      }));
      return [step, { execution, lines: stream ? linesOf(stream) : [], services }];
    }),
  );
}
