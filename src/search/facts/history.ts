import type { Decision } from '../../model/hunt-decisions.ts';
import type { CommitRange } from '../../model/hunt-settings.ts';
import type { Plan } from '../../model/plan.ts';
import type { Iteration } from '../../model/result.ts';
import type { Report } from '../../report/report.ts';
import { HuntFacts, type NewFact } from './hunt-facts.ts';

/** All that a hunt has stored. Any strategy can go on from it. */
export interface HuntHistory {
  plan: Plan;
  range: CommitRange;
  /** In the order in which they ended, which is the order in which the hunt learnt of them. */
  iterations: (Iteration & { worker?: string })[];
  superseded: Set<number>;
  decisions: Decision[];
}

export function historyOf(plan: Plan, range: CommitRange, report: Report | undefined): HuntHistory {
  const iterations = (report?.iterations ?? []).toSorted((a, b) => (a.seq ?? 0) - (b.seq ?? 0));
  const decisions = [...(report?.decisions ?? [])];
  return { plan, range, iterations, superseded: new Set(report?.superseded), decisions };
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
  const facts = new HuntFacts(history.plan, history.range);
  replay(facts, history);
  return facts;
}
