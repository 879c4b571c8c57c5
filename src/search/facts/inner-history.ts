// A level inside a culprit is searched by a hunt of its own, which starts from what the last one knew.

import type { FileChanges } from '../../model/file-changes.ts';
import type { CommitRange } from '../../model/hunt-settings.ts';
import type { Within } from '../../model/narrowing.ts';
import { allSteps, type Step } from '../../model/plan.ts';
import { everyResult } from '../../model/result.ts';
import { isInteractive } from '../../steps/ask.ts';
import { hasTrait, isCleanupStep } from '../../steps/traits.ts';
import { usesCommitId } from '../hunt-steps.ts';
import type { HuntHistory } from './history.ts';
import type { HuntFacts } from './hunt-facts.ts';

/** The hunt that has come to this level, and its ids for the level's two ends. */
export interface OuterHunt {
  history: HuntHistory;
  facts: HuntFacts;
  isSteady: boolean;
  ends: HuntFacts['ends'];
}

/** Returns the runs that the two ends have had, as if the level had asked for them. */
function runsAtEnds({ history, facts, ends }: OuterHunt, range: CommitRange) {
  // Values drift with time, and steps that go by the commit's id may not see the level's trees.
  if (facts.metric || usesCommitId(facts.plan)) return [];
  const ids = new Map([
    [ends.good, range.good.id],
    [ends.bad, range.commits[0]?.id],
  ]);
  const runs = new Set(
    [...ids.keys()].flatMap((commit) => facts.log.at({ commit }).map(({ n }) => n)),
  );
  return history.iterations.flatMap(({ experiment: _, suspects: __, commit = '', ...iteration }) =>
    runs.has(iteration.n)
      ? { ...iteration, commit: ids.get(commit), purpose: 'check' as const }
      : [],
  );
}

/** A test may take this much longer than it ever has before it is taken to hang. */
const PATIENCE = { factor: 10, seconds: 10 };

/** Half of a commit can loop for ever, and the user has had no reason to set a timeout. */
export function timeoutsAfter({ plan, iterations }: HuntHistory): Within['timeouts'] {
  const mayBeStopped = (step: Step): boolean =>
    !(step.steps || step.options.once || isInteractive(step) || isCleanupStep(step)) &&
    !(['builds', 'serves', 'touches-board'] as const).some((trait) => hasTrait(step, trait));
  const ids = new Set(allSteps(plan.steps).flatMap((step) => (mayBeStopped(step) ? step.id : [])));
  const timeouts: Within['timeouts'] = {};
  for (const { step, seconds } of iterations.flatMap(({ results }) => [...everyResult(results)])) {
    if (ids.has(step))
      timeouts[step] = Math.max(timeouts[step] ?? 0, PATIENCE.seconds + PATIENCE.factor * seconds);
  }
  return timeouts;
}

export function innerHistory(
  outer: OuterHunt,
  { key, range, changes }: { key: string; range: CommitRange; changes: FileChanges | undefined },
): HuntHistory {
  const { history, facts, ends, isSteady } = outer;
  const { iterations = [], decisions = [] } = history.narrowing ?? {};
  const hunt = { ...facts.settings, firstParent: false, paths: [], caveats: undefined };
  const own = iterations.filter(({ narrowing }) => narrowing === key);
  return {
    ...history,
    plan: { ...facts.plan, hunt },
    range,
    iterations: [...runsAtEnds(outer, range), ...own],
    decisions: decisions.filter(({ narrowing }) => narrowing === key),
    inherited: {
      source: { ...facts.source, changes },
      failure: facts.failure.fixedAt(facts.log.at({ commit: ends.bad })),
      isFlaky: !isSteady && facts.settings.proof,
      needsCleanBuilds: !!facts.log.distrust.incremental || !!facts.inherited?.needsCleanBuilds,
    },
  };
}
