// A level inside a culprit is searched by a hunt of its own, which starts from what the last one knew.

import type { FileChanges } from '../../model/file-changes.ts';
import type { CommitRange } from '../../model/hunt-settings.ts';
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
