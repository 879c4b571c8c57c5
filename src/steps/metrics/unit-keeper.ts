import { reviseResults } from '../../model/merge-verdicts.ts';
import { allSteps, type Step } from '../../model/plan.ts';
import { everyResult, type Iteration, type StepResult } from '../../model/result.ts';
import { measurement } from '../../util/format.ts';
import { convert, type Quantity } from '../../util/units.ts';
import { hasTrait } from '../traits.ts';
import { adviseUnit, dependsOnUnit, hasBareLimit } from './limits.ts';

/** A value of a step with a bare limit, as it was printed. */
export interface PrintedValue extends Quantity {
  /** It was called good or bad. */
  judged: boolean;
}

/** Carries printed values from one commit of a `git bisect run` to the next. */
export interface UnitMemory {
  recall(step: Step): PrintedValue[];
  remember(step: Step, printed: PrintedValue): void;
}

export interface UnitKeeperSetup {
  steps: readonly Step[];
  /** The iterations of a report that is resumed. */
  earlier: readonly Iteration[];
  /** Whether a search has acted on earlier verdicts, so that a doubt about them must end it. */
  searching: boolean;
  memory?: UnitMemory | undefined;
}

interface MetricState {
  step: Step;
  /** The unit of the step's first value. All its values are stored in it. */
  unit?: string;
  printed: PrintedValue[];
  /** The units that a bare limit may be in. */
  units: Set<string>;
  /** A value whose verdict was given before it was known to depend on the unit. */
  misjudged?: Quantity | undefined;
}

const show = ({ value, unit }: Quantity): string => measurement(value, unit);
const isJudged = ({ verdict }: StepResult): boolean => verdict === 'good' || verdict === 'bad';

function learnUnit(state: MetricState, unit: string): void {
  const { step, units, printed } = state;
  if (units.has(unit)) return;
  units.add(unit);
  state.misjudged = printed.find((each) => each.judged && dependsOnUnit(each, step.options, units));
}

/**
 * Sees the results of all workers before they are stored. It gives each metric one unit, and takes
 * back a verdict that depends on which of several printed units a bare limit is in.
 */
export class UnitKeeper {
  readonly #metrics = new Map<number, MetricState>();

  constructor(
    private readonly setup: UnitKeeperSetup,
    private readonly warn: (step: Step, text: string) => void,
  ) {
    for (const step of allSteps(setup.steps).filter((each) => hasTrait(each, 'measures'))) {
      const printed = (hasBareLimit(step.options) && setup.memory?.recall(step)) || [];
      this.#metrics.set(step.id, { step, printed, units: new Set() });
    }
    for (const { results } of this.#metrics.size > 0 ? setup.earlier : []) {
      for (const result of everyResult(results)) this.#restore(result);
    }
    for (const state of this.#metrics.values()) {
      for (const { unit } of state.printed) learnUnit(state, unit);
    }
  }

  #restore(result: StepResult): void {
    const state = this.#metrics.get(result.step);
    const { value, unit = '', printedUnit = unit } = result;
    if (!state || value === undefined || (value === 0 && printedUnit === '')) return;
    state.unit ??= unit;
    if (!hasBareLimit(state.step.options)) return;
    const printed = convert({ value, unit }, printedUnit) ?? value;
    state.printed.push({ value: printed, unit: printedUnit, judged: isJudged(result) });
  }

  review(iteration: Iteration): Iteration {
    if (this.#metrics.size === 0) return iteration;
    const results = reviseResults(iteration.results, (result) => {
      const state = this.#metrics.get(result.step);
      const { value, unit = '' } = result;
      // Zero is the same in every unit, and is often printed without one.
      if (!state || value === undefined || (value === 0 && unit === '')) return result;
      const revised = this.#revise(result, { value, unit }, state);
      if (revised.verdict !== result.verdict) this.warn(state.step, `${revised.reason}.`);
      return revised;
    });
    return { ...iteration, results };
  }

  #revise(result: StepResult, printed: Quantity, state: MetricState): StepResult {
    state.unit ??= printed.unit;
    const { unit } = state;
    const value = convert(printed, unit);
    if (value === undefined) {
      const { value: _value, unit: _unit, ...rest } = result;
      const earlier = unit === '' ? 'had no unit' : `were in ${unit}`;
      const reason = `it printed ${show(printed)}, but its earlier values ${earlier}`;
      return { ...rest, verdict: 'untestable', reason };
    }
    const converted =
      unit === printed.unit ? result : { ...result, value, unit, printedUnit: printed.unit };
    if (!isJudged(result) || !hasBareLimit(state.step.options)) return converted;
    const doubt = this.#doubtAbout(printed, state);
    const seen = { ...printed, judged: !doubt };
    state.printed.push(seen);
    this.setup.memory?.remember(state.step, seen);
    return { ...converted, ...doubt };
  }

  #doubtAbout(
    printed: Quantity,
    state: MetricState,
  ): Pick<StepResult, 'verdict' | 'reason'> | undefined {
    learnUnit(state, printed.unit);
    const { misjudged, step } = state;
    const units = [...state.units];
    if (!misjudged && !dependsOnUnit(printed, step.options, units)) return undefined;
    const change = `the unit has changed (${units.map((unit) => unit || 'none').join(', ')})`;
    const which = misjudged ? `the earlier ${show(misjudged)}` : show(printed);
    const reason = `${change}, so ${which} may be good or bad. ${adviseUnit(step.options, units)}`;
    if (!misjudged || !this.setup.searching) return { verdict: 'untestable', reason };
    return { verdict: 'abort', reason: `${reason}, and start the search anew` };
  }
}
