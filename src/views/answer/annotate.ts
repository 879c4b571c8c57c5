// Adds to a hunt's answer what the steps' results show, and the search has no use for.

import type { HuntResult } from '../../model/hunt-result.ts';
import { allSteps, type Step, stepLabel } from '../../model/plan.ts';
import { everyResult, type StepResult } from '../../model/result.ts';
import type { Report } from '../../report/report.ts';
import { huntedMetric } from '../../search/hunt-steps.ts';
import { matchedLine } from '../../steps/exit-verdict.ts';
import { NO_MATCH } from '../../steps/metrics/value-reader.ts';
import { hasTrait } from '../../steps/traits.ts';
import { plural } from '../../util/format.ts';
import { oneLine } from '../../util/plain-text.ts';

function unmatchedPatterns(step: Step, results: readonly StepResult[]): string[] {
  const own = results.filter((result) => result.step === step.id && !result.skipped);
  if (own.length === 0) return [];
  const describe = (key: string): string => {
    const patterns = [step.options[key]].flat().map((each) => `'${oneLine(String(each))}'`);
    return `the ${key} of ${stepLabel(step)}, ${patterns.join(' or ')}, never matched in ${plural(own.length, 'run')}`;
  };
  // A service's match is recorded on the step that was running, and a crash hides a match.
  const witnesses = hasTrait(step, 'serves') ? results : own;
  const unmatched = {
    'bad-if': !witnesses.some((result) => matchedLine(result) !== undefined || result.crash),
    pattern:
      own.some(({ reason }) => reason?.startsWith(NO_MATCH)) &&
      own.every(({ value }) => value === undefined),
  };
  return Object.entries(unmatched).flatMap(([key, isUnmatched]) =>
    isUnmatched && step.options[key] !== undefined ? describe(key) : [],
  );
}

/** Gives the hunted metric its unit, and warns of patterns that never matched. */
export function annotateAnswer(answer: HuntResult, { plan, iterations }: Report): HuntResult {
  const results = iterations.flatMap((iteration) => [...everyResult(iteration.results)]);
  const hunted = huntedMetric(plan.steps)?.id;
  const unit = results.find((result) => result.step === hunted && result.unit)?.unit;
  const unmatched = allSteps(plan.steps).flatMap((step) => unmatchedPatterns(step, results));
  return {
    ...answer,
    metric: answer.metric && { ...answer.metric, ...(unit && { unit }) },
    caveats: [...answer.caveats, ...unmatched],
  };
}
