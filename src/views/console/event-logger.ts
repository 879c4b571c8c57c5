import type { Progress } from '../../engine/progress.ts';
import type { Listener } from '../../model/events.ts';
import { iterationVerdict } from '../../model/merge-verdicts.ts';
import { type Step, stepLabel, stepsById } from '../../model/plan.ts';
import {
  findResult,
  type Iteration,
  isIgnoredFailure,
  type Purpose,
  type StepResult,
  succeeded,
} from '../../model/result.ts';
import { isInteractive } from '../../steps/ask.ts';
import { describeEnding } from '../../steps/exit-verdict.ts';
import { briefDuration, describeTree, measurement, plural, shorten } from '../../util/format.ts';
import { oneLine } from '../../util/plain-text.ts';
import { log, showLater } from './log.ts';

const MAX_COMMAND_LENGTH = 160;

function describeStart({ options: { cmd } }: Step): string {
  return typeof cmd === 'string' ? shorten(oneLine(cmd), MAX_COMMAND_LENGTH) : 'started';
}

function describeResult(result: StepResult): string {
  const { verdict, trials, reason, value, unit, seconds, secondsAhead, skipped } = result;
  if (skipped) return 'nothing to do in this iteration';
  const last = trials?.at(-1);
  const notes = [
    last && last.exit !== 0 && describeEnding(last),
    value !== undefined && `value ${measurement(value, unit)}`,
    reason,
    secondsAhead !== undefined && 'built ahead',
  ].filter(Boolean);
  const detail = notes.length > 0 ? ` (${notes.join('; ')})` : '';
  const withoutSay = isIgnoredFailure(result) ? 'failed, ignored' : 'done';
  return `${verdict === 'none' ? withoutSay : verdict}${detail} in ${briefDuration(secondsAhead ?? seconds)}`;
}

/** In a hunt for a slowdown, the result with the value, which says more than "good" does. */
function huntedResult({ results }: Iteration, { huntedStep }: Progress): StepResult | undefined {
  if (huntedStep === undefined || iterationVerdict(results) !== 'good') return undefined;
  return findResult(results, ({ step, value }) => step === huntedStep && value !== undefined);
}

/** Tells a hunt's runs that follow its search from those of the search. */
const WHAT_FOR: Partial<Record<Purpose, string>> = {
  proof: ', for the proof',
  check: ', as a check',
};

function describeIteration(iteration: Iteration, progress: Progress): string {
  const { total, counts, secondsLeft } = progress;
  const which = `${iteration.n}${total === null ? '' : ` of ${total}`}`;
  const { commit, revert, purpose, visit } = iteration;
  const why = (purpose && WHAT_FOR[purpose]) ?? '';
  const untested = visit?.problem ? `not tested, as ${oneLine(visit.problem)}` : 'not tested';
  const where = commit
    ? ` at ${describeTree({ commit, revert }, (id) => progress.showId(id))}`
    : '';
  const { value, unit } = huntedResult(iteration, progress) ?? {};
  const outcome =
    value === undefined
      ? (iterationVerdict(iteration.results) ?? untested)
      : `measured ${measurement(value, unit)}`;
  const tally =
    progress.huntedStep === undefined
      ? `${counts.good} good and ${counts.bad} bad`
      : plural(counts.good, 'value');
  const left = secondsLeft ? `, about ${briefDuration(secondsLeft)} left` : '';
  return `Iteration ${which}${where}${why}: ${outcome} (${tally} so far${left})`;
}

export const stepFailed = (result: StepResult): boolean => !result.skipped && !succeeded(result);

/**
 * The steps that get lines on the screen: all, those that print something or fail, or none. With
 * none, iterations get no line either, and no message is repeated. The log file always has all.
 */
export type ShownSteps = 'all' | 'notable' | 'none';

/** Turns events into log lines. `progress` must be updated with each event first. */
export function logEvents(
  plan: readonly Step[],
  progress: Progress,
  nameOf: (worker: number) => string | undefined,
  shown: ShownSteps,
): Listener {
  const steps = stepsById(plan);
  const hints = new Set<string>();
  const said = new Set<string>();
  const isRepeated = (text: string): boolean =>
    shown === 'none' && said.size === said.add(text).size;
  const routineLevel = shown === 'none' ? 'detail' : 'info';
  const pendingStartLines = new Map<number, () => void>();
  return (event) => {
    if (event.type === 'output') {
      pendingStartLines.get(event.worker)?.();
      pendingStartLines.delete(event.worker);
      return;
    }
    const worker = nameOf(event.worker);
    const prefix = worker === undefined ? '' : `[${worker}] `;
    const step = 'step' in event && event.step !== undefined ? steps.get(event.step) : undefined;
    const label = step ? `${stepLabel(step)}: ` : '';
    const fields = { event: event.type, worker, step: step?.name };
    if (step && (event.type === 'step-started' || event.type === 'step-finished')) {
      const iteration = event.stack.join('.');
      const result = event.type === 'step-finished' ? event.result : undefined;
      const text = `${prefix}#${iteration} ${label}${result ? describeResult(result) : describeStart(step)}`;
      const stepFields = { ...fields, iteration, verdict: result?.verdict };
      pendingStartLines.delete(event.worker);
      if (shown === 'none' && !isInteractive(step)) log.detail(stepFields, text);
      // A macro's failure needs no notice, as the step that failed inside it has had one.
      else if (result && stepFailed(result) && !step.steps) log.notice(stepFields, text);
      else if (shown === 'all' || isInteractive(step)) log.info(stepFields, text);
      else {
        log.detail(stepFields, text);
        if (!result) pendingStartLines.set(event.worker, showLater(text));
      }
    } else if (event.type === 'iteration-finished') {
      const { n, results } = event.iteration;
      const { value, unit } = huntedResult(event.iteration, progress) ?? {};
      const outcome = { iteration: String(n), verdict: iterationVerdict(results), value, unit };
      const text = prefix + describeIteration(event.iteration, progress);
      log[routineLevel]({ ...fields, ...outcome }, text);
    } else if (event.type === 'worker-retired') {
      log.warn(fields, `Worker ${worker ?? event.worker} is retired: ${event.reason}`);
    } else if (
      event.type === 'notification' ||
      (event.type === 'message' && event.level === 'info')
    ) {
      const isRoutine = step || event.type === 'notification' || event.routine;
      const level = isRoutine || isRepeated(event.text) ? routineLevel : 'info';
      log[level](fields, prefix + label + event.text);
    } else if (event.type === 'message' && !hints.has(event.text)) {
      if (event.level === 'hint') hints.add(event.text);
      const text = prefix + label + event.text;
      if (isRepeated(text)) log.detail(fields, `warning: ${text}`);
      else log.warn(fields, text);
    }
  };
}
