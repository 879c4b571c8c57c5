import type { Decision } from '../../model/hunt-decisions.ts';
import type { HuntResult } from '../../model/hunt-result.ts';
import type { Tree } from '../../model/tree.ts';
import { buildResult, type Stop } from '../answer/build-result.ts';
import type { HuntHistory } from '../facts/history.ts';
import { Hunt, type HuntHooks } from '../hunt.ts';
import type { HuntOutcome } from '../hunt-outcome.ts';
import { compareRates } from '../inference/likeness.ts';
import { countsOf } from '../inference/noise.ts';
import type { Counts } from '../inference/rates.ts';
import { badEndTask } from '../tasks/bad-end.ts';
import { FAILURES_TO_COMPARE_WITH } from '../tasks/look-back.ts';
import type { CaseReadings } from './case-readings.ts';

/** One failure at the good end may be a rare flake of a case that has since broken for good. */
const FEWEST_RUNS_AT_GOOD_END = 3;

/** Test cases that have had the same result in every run, and the hunt for their culprit. */
export class CaseGroup {
  readonly hunt: Hunt;
  /** The end that must run before the hunt may go on. */
  endToRun: string | undefined;
  #failsAtBothEnds = false;

  constructor(
    readonly tests: string[],
    private readonly readings: CaseReadings,
    history: HuntHistory,
    hooks: HuntHooks,
  ) {
    const unasked = history.iterations.filter(
      (iteration) => readings.reader(iteration)(tests[0] ?? '') === 'unasked',
    );
    // What was decided for a group holds for each of its parts.
    const isOwn = (decision: Decision): boolean => {
      const all = new Set(decision.tests);
      return tests.every((id) => all.has(id));
    };
    const own = {
      ...history,
      iterations: history.iterations.map((iteration) => readings.restrict(iteration, tests)),
      superseded: new Set([...history.superseded, ...unasked.map(({ n }) => n)]),
      decisions: history.decisions.filter(isOwn),
    };
    const onDecision: HuntHooks['onDecision'] = (decision, facts) => {
      // An iteration names its experiment by number, so the numbers run through all the groups.
      if (decision.kind === 'experiment')
        decision.number = history.decisions.filter(({ kind }) => kind === 'experiment').length + 1;
      const stored = { ...decision, tests };
      history.decisions.push(stored);
      hooks.onDecision?.(stored, facts);
    };
    this.hunt = new Hunt(own, { ...hooks, onDecision });
    this.#compareEnds();
  }

  /** Undefined while the group is open. */
  get outcome(): HuntOutcome | undefined {
    const { outcome, state } = this.hunt;
    if (state.proven) return { kind: 'proven', result: state.proven };
    return this.#failsAtBothEnds ? { kind: 'no-difference', ruledOut: null } : outcome;
  }

  record(iteration: HuntHistory['iterations'][0], worker: string): void {
    this.hunt.record(this.readings.restrict(iteration, this.tests), worker);
    this.#compareEnds();
  }

  #countsAt(tree: Tree): Counts {
    const { facts } = this.hunt;
    return countsOf(facts.log.at(tree).map((run) => facts.isBad(run, 'any')));
  }

  /** Suites often have cases that were failing or flaky all along. The two ends show that with no search. */
  #compareEnds(): void {
    const { facts, state } = this.hunt;
    const goodEnd = { commit: facts.ends.good };
    this.endToRun = undefined;
    if (facts.range.lookBack || facts.whyUntestable(goodEnd)) return;
    const good = this.#countsAt(goodEnd);
    if (state.isSteady && good.runs > 0) return;
    if (!badEndTask(facts, { failures: FAILURES_TO_COMPARE_WITH }).result()) {
      this.endToRun = facts.ends.bad;
      return;
    }
    const likeness =
      good.runs >= FEWEST_RUNS_AT_GOOD_END &&
      compareRates(good, this.#countsAt(facts.badEnd), false);
    if (!likeness) this.endToRun = facts.ends.good;
    this.#failsAtBothEnds = likeness === 'alike' && good.failures > 0;
  }

  /** `ending` stands in if the group is still open. */
  result(ending: HuntOutcome | Stop): HuntResult {
    const { facts, state } = this.hunt;
    const result = buildResult(state, this.outcome ?? ending);
    if (!this.#failsAtBothEnds || result.culprit) return result;
    const varies = [{ commit: facts.ends.good }, facts.badEnd].some((end) => {
      const { failures, runs } = this.#countsAt(end);
      return failures < runs;
    });
    const reason = varies
      ? 'it fails now and then, at the good end too. A hunt of it alone, with testcase, can tell whether it has got worse'
      : 'it fails at the good end too';
    return { ...result, reason };
  }
}
