// The search space of a history: a suspect is one commit, or one item of a list.
import { NO_PROOF } from '../../model/hunt-result.ts';
import { treeOf } from '../../model/tree.ts';
import type { HuntOutcome } from '../hunt-outcome.ts';
import { usesCommitId } from '../hunt-steps.ts';
import { Reverts, Scope } from '../scope.ts';
import { ancestryPath, commitOf, rangeAfter, rangeUpTo, realParentsOf } from '../subranges.ts';
import type { Strategy } from '../tasks/task.ts';
import { compareTrees } from './compare.ts';
import { commitsInTheWay, findMend } from './later-commits.ts';
import type { HuntContext, Question, SearchSpace, Suspect, Turn } from './question.ts';
import { check, search, suspectAt } from './search.ts';

type ShortList = Extract<HuntOutcome, { kind: 'short-list' }>;

/** The leader of a short list is worth the builds of a proof if it is likelier than not. */
const LIKELY_LEADER = 0.5;

const undoneIn = ({ removed }: Question): string[] => removed.flatMap(({ undo }) => undo);

/** Where a merge stands for its branch, that branch is left out. */
function withParents({ facts }: HuntContext, question: Question, suspect: Suspect): Suspect {
  const { scope } = suspect.search;
  const own = commitOf(scope.range, suspect.id);
  const all = (own ? realParentsOf(own) : []).slice(0, facts.settings.firstParent ? 1 : undefined);
  const inScope = all.filter((parent) => scope.graph.has(parent));
  const parents = question.isAncestryPath && inScope.length > 0 ? inScope : all;
  return { ...suspect, parents: parents.map((parent) => scope.treeAt(parent)) };
}

/** A culprit needs a tested parent. The search takes any parent outside its range to be good. */
function* checkParents(
  context: HuntContext,
  question: Question,
  suspect: Suspect,
): Strategy<Turn | undefined> {
  const { state, facts } = context;
  const {
    id,
    search: { scope },
  } = suspect;
  const own = commitOf(scope.range, id);
  if (own?.outsidePaths) return { kind: 'outside-paths' };
  if (own?.shallow) return { kind: 'shallow', suspect: id };
  // A root or an old branch is bad for reasons of its own, which say nothing about the bad end.
  const withoutOldBranches = (): Question => ({
    ...question,
    range: ancestryPath(question.range),
    below: undefined,
    isAncestryPath: true,
  });
  if (suspect.parents.length === 0) return withoutOldBranches();
  // A branch that was left out for an earlier cause may have brought a new one too.
  const isLeftOut = (parent: string): boolean =>
    !scope.graph.has(parent) && !!commitOf(facts.range, parent);
  if (question.isAncestryPath && question.mended.length > 0 && own?.parents.some(isLeftOut))
    return { kind: 'several', candidates: [...question.mended, id] };
  for (const tree of suspect.parents) {
    const [parent, runs] = [tree.commit, facts.log.at(tree)];
    const inScope = scope.graph.has(parent);
    const wasWeighed =
      !state.isSteady && inScope && runs[0] && runs.every((run) => facts.read(run) !== 'other');
    const result = wasWeighed ? 'good' : yield* check(context, suspect, tree, 'good');
    if (result === 'good') continue;
    if (result === 'untestable') return { kind: 'untested-parent', suspect: id, parent };
    if (!inScope)
      return facts.settings.paths.length > 0
        ? { kind: 'outside-paths', before: id }
        : withoutOldBranches();
    const hidden = question.below?.suspect ?? id;
    if (parent === scope.ends.good)
      return result === 'other' ? { kind: 'masked', suspect: hidden } : question;
    // A steady parent that fails has an older bug, which a later commit on another branch has mended.
    return result === 'other' || state.isSteady
      ? { ...question, below: { suspect: hidden, parent } }
      : question;
  }
  // Where an earlier cause stops being undone, the failure comes back through no fault of the suspect.
  const conflictsAt = (tree: Suspect['tree']): string[] =>
    facts.recordAt(tree)?.checkout?.conflicts?.map(({ path }) => path) ?? [];
  const before = suspect.parents.flatMap(conflictsAt);
  return conflictsAt(suspect.tree).every((path) => before.includes(path))
    ? undefined
    : { kind: 'refuted', suspects: [] };
}

function afterMend(
  { facts }: HuntContext,
  question: Question,
  mend: string,
  cause: string,
): Question {
  const removed = question.removed.filter(({ suspect }) => suspect.id !== cause);
  return {
    kind: 'question',
    range: rangeAfter(facts.range, mend),
    removed,
    mended: [...question.mended, cause],
  };
}

/**
 * A revert makes new trees, so it can single out a commit that the search could only list. Failing
 * that, the slowdown must at least last from the listed commits to the bad end.
 */
function* narrowList(
  context: HuntContext,
  question: Question,
  list: ShortList,
  canRevert: boolean,
): Strategy<Turn> {
  const { state, facts } = context;
  const { search: task } = state.focus;
  const [leader] = task?.estimate().leaders ?? [];
  if (!task || !leader || !facts.settings.proof) return list;
  const suspect = withParents(context, question, suspectAt(task, leader.id, leader.probability));
  state.focus.suspect = leader.id;
  if (
    canRevert &&
    leader.probability >= LIKELY_LEADER &&
    !(yield* checkParents(context, question, suspect))
  ) {
    const trees = { with: facts.badEnd, without: { ...facts.badEnd, revert: [leader.id] } };
    const { result, confidence, proof } = yield* compareTrees(context, suspect, trees);
    if (result === 'confirmed')
      return {
        kind: 'found',
        culprit: leader.id,
        probability: confidence,
        proof: { ...proof, method: 'revert' },
      };
  }
  const mend = yield* findMend(context, { ...suspect, id: list.candidates[0] ?? leader.id }, false);
  return typeof mend === 'string' ? afterMend(context, question, mend, leader.id) : list;
}

export function commitSpace(context: HuntContext): SearchSpace {
  const { state, facts } = context;
  const canRevert = facts.source.canRevert && !usesCommitId(facts.plan);
  const reverts = (ids: readonly string[]): Reverts => new Reverts(facts.range, ids);
  return {
    whyNoRevert: canRevert ? undefined : 'not-reached',

    *findSuspect(question) {
      const { range, below } = question;
      const part = below ? rangeUpTo(range, below.parent) : range;
      const found = yield* search(
        context,
        new Scope(part, below ? 'any' : 'own', reverts(undoneIn(question))),
      );
      if (found.kind === 'suspect') return withParents(context, question, found);
      if (found.kind === 'short-list')
        return yield* narrowList(context, question, found, canRevert);
      // That the ends of a part are alike says nothing about the ends that the user gave.
      if (question.mended.length > 0 && !['ambiguous', 'noisy-values'].includes(found.kind))
        return { kind: 'refuted', suspects: [...question.mended] };
      // Untestable commits may hide no more than where one bug changed its message.
      const [suspect] = found.kind === 'ambiguous' && !below ? found.candidates : [];
      const [before] = state.focus.search?.bounds?.() ?? [];
      const isOther = before && facts.log.at(before).some((run) => facts.read(run) === 'other');
      const canDescend = suspect && isOther && before.commit !== range.good.id;
      return canDescend ? { ...question, below: { suspect, parent: before.commit } } : found;
    },

    needsNoParents: ({ id, parents: [parent, another], search: { scope } }) =>
      !!parent &&
      !another &&
      scope.graph.has(parent.commit) &&
      !commitOf(scope.range, id)?.outsidePaths,

    checkParents: (question, suspect) => checkParents(context, question, suspect),

    badEndWithout: (ids) => reverts(ids).treeAt(facts.ends.bad),

    *explainNoCure(question, suspect) {
      // If a revert cures nothing even at the suspect itself, the steps do not go by the files.
      const tree = treeOf({ commit: suspect.id, revert: [suspect.id] });
      const isReached =
        question.removed.length > 0 || (yield* check(context, suspect, tree, 'good')) === 'good';
      return isReached ? 'no-cure' : 'not-reached';
    },

    inTheWayOf: ({ id }) => commitsInTheWay(facts, id),

    *followToBadEnd(question, { suspect, found, undo }, isCured) {
      if (suspect.id === facts.ends.bad || !facts.settings.proof || (isCured && undo.length === 1))
        return found;
      const later = yield* findMend(context, suspect, isCured);
      if (typeof later === 'string') return afterMend(context, question, later, suspect.id);
      return {
        ...found,
        proof: found.proof.with ? { ...found.proof, laterCommits: later } : NO_PROOF,
      };
    },

    review(outcome) {
      const own =
        outcome.kind === 'found' && !outcome.proof.with && commitOf(facts.range, outcome.culprit);
      if (!own) return outcome;
      const groups = facts.outputs.sameOutputs(({ commit, revert }) =>
        revert ? undefined : commit,
      );
      const group = groups.find((each) => each.includes(own.id)) ?? [];
      const changesNothing = realParentsOf(own).some((parent) => group.includes(parent));
      return changesNothing ? { kind: 'same-outputs', suspect: own.id } : outcome;
    },
  };
}
