// Judges a reboot or a flash step by what a service's console showed meanwhile.
import type { Step } from '../../model/plan.ts';
import type { CommandValues } from '../command-options.ts';
import { describeEnding, matchedLine } from '../exit-verdict.ts';
import type { StepOutcome } from '../outcome.ts';
import { hasTrait } from '../traits.ts';
import { bootOutcome, type Fault } from './faults.ts';
import type { RunningService } from './running-service.ts';

export function bootsBoard(step: Step): boolean {
  return hasTrait(step, 'touches-board') && !hasTrait(step, 'serves');
}

/** While a board is flashed it still runs another commit's kernel, which must not make this one bad. */
const isFlash = (step: Step): boolean => hasTrait(step, 'prepares-commit');

const verdictsOf = (step: Step) => (step.options.verdicts ?? {}) as CommandValues['verdicts'];

/** A service had a fault during the step, whose `verdicts` come before the service's own. */
export function faultDuringBoot(step: Step, service: RunningService, fault: Fault): StepOutcome {
  const { options } = service;
  const verdicts = isFlash(step) ? {} : { ...options.verdicts, ...verdictsOf(step) };
  return bootOutcome(fault, service.takeSign(), { ...options, verdicts });
}

/** The step failed with no fault. Tells a kernel that did not come up from a dead lab. */
export function failedBoot(step: Step, outcome: StepOutcome, console: RunningService): StepOutcome {
  const last = outcome.trials?.at(-1);
  const isExplained = last?.timedOut ? matchedLine(outcome) : outcome.reason;
  if (!last || isExplained || step.options.via || isFlash(step)) return outcome;
  const reason = `the boot on ${console.label} failed (${describeEnding(last)})`;
  // It was not the console's program that failed, so the firmware's words are to be believed.
  const sign = console.takeSign();
  const rules = { ...console.options, verdicts: verdictsOf(step) };
  return bootOutcome(
    { loss: { ending: last, reason } },
    sign === 'firmware' ? 'kernel' : sign,
    rules,
  );
}
