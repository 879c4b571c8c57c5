// The search space of two files: a suspect is a smallest bad set of the changes between them.
import { idOfChanges, numbersOf } from '../../model/file-changes.ts';
import { broughtBy, neverInEffect, rewriteOf, withoutChanges } from '../facts/rewrites.ts';
import type { Found } from '../hunt-outcome.ts';
import type { Strategy } from '../tasks/task.ts';
import type { Cause, HuntContext, SearchSpace, Suspect } from './question.ts';
import { check } from './search.ts';
import { findSmallestSet } from './smallest-set.ts';

/** If what the build adds to a set is bad by itself, the set only brings the cause along. */
function* preferAdded(context: HuntContext, set: Suspect): Strategy<Suspect> {
  const added = broughtBy(context.facts, set.id);
  const tree = { commit: idOfChanges(added) };
  if (added.length === 0 || (yield* check(context, set, tree, undefined)) !== 'bad') return set;
  const inner =
    added.length > 1
      ? yield* findSmallestSet(context, added)
      : { ...set, id: tree.commit, tree, size: 1, enablers: [] };
  return inner?.kind === 'suspect' && (inner.size ?? 0) <= (set.size ?? 0) ? inner : set;
}

/** Every test of a class may pollute a later one, and each cause costs a search and a proof. */
const MOST_CAUSES_OF_SUBSET = 3;

/** Any set that is bad by itself answers --subset, whatever else the whole file suffers from. */
function smallestOf(causes: readonly Cause[]): Found {
  const [first, ...others] = causes.toSorted(
    (a, b) => (a.suspect.size ?? 0) - (b.suspect.size ?? 0),
  );
  const otherCauses = others.map(({ suspect: { id } }) => ({ id, isOwnFailure: true }));
  return { ...(first as Cause).found, otherCauses };
}

/** A task that has its result at once, for a step that needs no run here. */
// biome-ignore lint/correctness/useYield: the other search space does need runs for these steps.
function* atOnce<Result>(result: Result): Strategy<Result> {
  return result;
}

export function changeSpace(context: HuntContext): SearchSpace {
  const { facts } = context;
  const all = facts.source.changes?.all ?? [];
  const without = (ids: readonly string[]): number[] => withoutChanges(all, ids.flatMap(numbersOf));
  return {
    whyNoRevert: undefined,

    *findSuspect(question) {
      const isSubset = facts.source.changes?.pair.format === 'subset';
      if (isSubset && question.removed.length >= MOST_CAUSES_OF_SUBSET)
        return smallestOf(question.removed);
      // A change that the build takes out of the bad file cannot be the cause of its failure.
      const suspected = (): number[] =>
        withoutChanges(
          without(question.removed.flatMap(({ undo }) => undo)),
          rewriteOf(facts, facts.ends.bad).undone,
        );
      if (suspected().length === 0) return { kind: 'not-in-effect', changes: all };
      const set = yield* findSmallestSet(context, suspected());
      if (set?.kind !== 'suspect') return set ?? question;
      if (withoutChanges(numbersOf(set.id), suspected()).length > 0) return question;
      return yield* preferAdded(context, set);
    },

    needsNoParents: () => true,
    checkParents: () => atOnce(undefined),
    badEndWithout: (ids) => ({ commit: idOfChanges(without(ids)) }),

    explainNoCure(_, { id }) {
      const { added } = rewriteOf(facts, idOfChanges(without([id])));
      return atOnce(withoutChanges(numbersOf(id), added).length === 0 ? 'put-back' : 'no-cure');
    },

    inTheWayOf: () => undefined,
    // Changes have no order in time, so none is mended later.
    followToBadEnd: (_, { found }) => atOnce(found),

    review(outcome) {
      const never = neverInEffect(facts);
      const clearsAll = outcome.kind === 'no-difference' || outcome.kind === 'same-value';
      if (clearsAll && never.length > 0) return { kind: 'not-in-effect', changes: never };
      // The whole set is in effect in the bad file, so a proof there holds.
      if (outcome.kind !== 'found' || outcome.proof.method === 'revert')
        return { ...outcome, earlier: [] };
      const { undone } = rewriteOf(facts, outcome.culprit);
      return undone.length > 0
        ? { kind: 'not-in-effect', changes: undone, suspect: outcome.culprit }
        : { ...outcome, earlier: [] };
    },
  };
}
