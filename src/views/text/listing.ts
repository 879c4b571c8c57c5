import { isIgnoredFailure, type StepResult, type Trial } from '../../model/result.ts';
import { type Execution, labelOf, type StepSummary } from '../../report/summary.ts';
import { measurement } from '../../util/format.ts';
import { oneLine } from '../../util/plain-text.ts';

/** This many alike passes in a row are folded into one line. */
const SHORTEST_FOLD = 6;

function passed(result: StepResult): boolean {
  if (isIgnoredFailure(result)) return false;
  const { verdict, trials } = result;
  const exit = trials?.at(-1)?.exit;
  return (verdict === 'good' || verdict === 'none') && (exit === 0 || exit === undefined);
}

function endingOf({ cutShort, timedOut, signal, exit }: Trial): string {
  return cutShort ? 'cut short' : `returned ${timedOut ? '<timeout>' : (signal ?? exit)}`;
}

function describeInFull({ result, iteration }: Execution): string {
  const { trials = [], verdict, value, reason } = result;
  const last = trials.at(-1);
  const notes = [
    isIgnoredFailure(result) && 'failed, ignored',
    trials.length > 1 && `trial ${trials.length}`,
    value !== undefined && `value ${measurement(value, result.unit)}`,
    reason && oneLine(reason),
    iteration.worker && `worker ${iteration.worker}`,
  ].filter(Boolean);
  const summary = `${last ? `${endingOf(last)}, ` : ''}bisect ${verdict === 'none' ? 'na' : verdict}`;
  return notes.length > 0 ? `${summary} (${notes.join('; ')})` : summary;
}

/** Returns the short text of a plain pass or a skip, which may be folded, or else undefined. */
function describeBriefly({ result }: Execution, custom: boolean): string | undefined {
  if (result.skipped) return 'not run';
  return passed(result) && !(custom && result.reason) ? 'OK' : undefined;
}

/** A line for each execution of a step. */
export function listExecutions(
  { step, executions, options }: StepSummary,
  superseded: ReadonlySet<number>,
): string[] {
  const folds = !options.verbose && !options['show-basic'];
  const lines: string[] = [];
  const line = (execution: Execution, text: string): void => {
    const note = superseded.has(execution.iteration.n) ? ' [no longer decides]' : '';
    lines.push(`#${labelOf(execution).padEnd(2)}: ${text}${note}`);
  };
  let stretch: Execution[] = [];
  let stretchText: string | undefined;
  const endStretch = (): void => {
    const [first, last] = [stretch[0], stretch.at(-1)];
    if (folds && first && last && stretch.length >= SHORTEST_FOLD) {
      lines.push(
        `#${labelOf(first)}-${labelOf(last)}: ${stretchText} (${stretch.length} iterations)`,
      );
    } else for (const execution of stretch) line(execution, stretchText ?? '');
    stretch = [];
  };
  for (const execution of executions) {
    const brief = describeBriefly(execution, step.declares !== undefined);
    if (brief && options['ignore-non-issue']) continue;
    const text = options.verbose && !execution.result.skipped ? undefined : brief;
    if (text !== stretchText) endStretch();
    stretchText = text;
    if (text) stretch.push(execution);
    else line(execution, describeInFull(execution));
  }
  endStretch();
  return lines;
}
