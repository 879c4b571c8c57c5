import { stepLabel } from '../model/plan.ts';
import { labelOf, type Summary } from '../report/summary.ts';
import { plural } from '../util/format.ts';

function describeDecidingStep({ steps, report, verdict }: Summary): string | undefined {
  for (const { step, executions } of steps) {
    if (step.steps) continue;
    const first = executions.find(
      ({ result, iteration }) => result.verdict === verdict && !report.superseded.has(iteration.n),
    );
    if (!first) continue;
    const did = verdict === 'abort' ? 'aborted' : 'was untestable';
    const reason = first.result.reason ? `: ${first.result.reason}` : '';
    return `${stepLabel(step)} ${did} in iteration ${labelOf(first)}${reason}`;
  }
  return undefined;
}

function explainSequential({ settings: { sequential }, verdict }: Summary): string | undefined {
  if (!sequential) return undefined;
  const { badRate, goodRate, confidence } = sequential;
  if (verdict === 'untestable') {
    return `the run ended before a failure rate of ${badRate}% could be told from ${goodRate}% with ${confidence}% confidence`;
  }
  const [likely, unlikely] = verdict === 'bad' ? [badRate, goodRate] : [goodRate, badRate];
  return `the iterations fit a failure rate of ${likely}% and not ${unlikely}%, with ${confidence}% confidence`;
}

/** Why the verdict is what it is, without a full stop. */
export function explainVerdict(summary: Summary): string {
  const { verdict, accumulator, settings, report } = summary;
  if (report.end?.abort) return report.end.abort;
  if (report.end?.ending === 'interrupted' && report.iterations.length === 0) {
    return 'the run was interrupted before an iteration ended, and only whole iterations count';
  }
  const decidingStep =
    verdict === 'abort' || verdict === 'untestable' ? describeDecidingStep(summary) : undefined;
  const { good, bad } = accumulator.counts;
  if (decidingStep || good + bad === 0) return decidingStep ?? 'no iteration gave a result';
  if (verdict === 'untestable' && !settings.sequential) return 'a macro had no iteration';
  const allowance = `, ${verdict === 'bad' ? 'more than' : 'within'} the ${settings.allowedBad}% allowed`;
  const count = `${bad} of ${plural(good + bad, 'iteration')} failed`;
  return explainSequential(summary) ?? count + (settings.allowedBad > 0 ? allowance : '');
}
