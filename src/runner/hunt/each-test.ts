import type { HuntSettings } from '../../model/hunt-settings.ts';
import type { LoopSettings, Step } from '../../model/plan.ts';
import { huntedMetric, suiteSteps } from '../../search/hunt-steps.ts';
import { asksPerson } from '../../steps/ask.ts';
import { UserError } from '../../util/errors.ts';

/** Refuses --each-test where there are no test cases, or no failures, to go by. */
export function checkEachTest(
  hunt: HuntSettings,
  steps: readonly Step[],
  { invert }: LoopSettings,
): void {
  if (!hunt.eachTest) return;
  if (suiteSteps(steps).length === 0) {
    throw new UserError(
      '--each-test needs test cases. Say where they are with --results, or with "results" in a test step.',
    );
  }
  const others = {
    '--invert': invert,
    '--build-ahead': hunt.buildAhead,
    'a metric that has no max or min': huntedMetric(steps),
    'a step that asks a person': asksPerson(steps),
  };
  const [other] = Object.entries(others).find(([, isGiven]) => isGiven) ?? [];
  if (other) throw new UserError(`--each-test does not go with ${other}.`);
}
