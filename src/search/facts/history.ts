import type { Decision } from '../../model/hunt-decisions.ts';
import type { CommitRange } from '../../model/hunt-settings.ts';
import type { Plan } from '../../model/plan.ts';
import type { Iteration } from '../../model/result.ts';
import type { Report } from '../../report/report.ts';
import { HuntFacts, type Inherited, type NewFact } from './hunt-facts.ts';

/** All that a hunt has stored. Any strategy can go on from it. */
export interface HuntHistory {
  plan: Plan;
  range: CommitRange;
  /** In the order in which they ended, which is the order in which the hunt learnt of them. */
  iterations: (Iteration & { worker?: string })[];
  superseded: Set<number>;
  decisions: Decision[];
  /** What belongs to the hunts of the levels inside the culprit. */
  narrowing?: Pick<HuntHistory, 'iterations' | 'decisions'>;
  /** Only in the hunt of such a level. */
  inherited?: Inherited;
}

export function historyOf(plan: Plan, range: CommitRange, report: Report | undefined): HuntHistory {
  const all = (report?.iterations ?? []).toSorted((a, b) => (a.seq ?? 0) - (b.seq ?? 0));
  const part = (isInside: boolean) => ({
    iterations: all.filter(({ narrowing }) => !!narrowing === isInside),
    decisions: (report?.decisions ?? []).filter(({ narrowing }) => !!narrowing === isInside),
  });
  const superseded = new Set(report?.superseded);
  return { plan, range, ...part(false), narrowing: part(true), superseded };
}

/** Records the stored iterations in `facts`, and tells `onFact` of each. */
export function replay(
  facts: HuntFacts,
  history: HuntHistory,
  onFact?: (fact: NewFact) => void,
): void {
  for (const iteration of history.iterations) {
    const fact = facts.record(
      iteration,
      iteration.worker ?? '',
      history.superseded.has(iteration.n),
    );
    onFact?.(fact);
  }
}

export function factsOf(history: HuntHistory): HuntFacts {
  const facts = new HuntFacts(history.plan, history.range, history.inherited);
  replay(facts, history);
  return facts;
}
