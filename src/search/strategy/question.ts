// What the parts of the strategy hand to each other.
import type { Decision } from '../../model/hunt-decisions.ts';
import type { CommitRange } from '../../model/hunt-settings.ts';
import type { Tree } from '../../model/tree.ts';
import type { HuntFacts } from '../facts/hunt-facts.ts';
import type { Found, HuntOutcome, RevertResult } from '../hunt-outcome.ts';
import type { HuntState } from '../hunt-state.ts';
import type { Yardstick } from '../tasks/check.ts';
import type { SearchTask, Strategy } from '../tasks/task.ts';

/** What the strategy works with. */
export interface HuntContext {
  state: HuntState;
  facts: HuntFacts;
  /** Stores a decision. */
  decide(decision: Decision): void;
  /** Returns text that nobody can foresee. */
  newCoin(): string;
}

/** A commit or a set of changes that a search blames, and that has yet to be proven. */
export interface Suspect extends Yardstick {
  kind: 'suspect';
  id: string;
  /** The search that found it, and where. For a commit, `place` is its id. */
  search: SearchTask;
  place: string;
  /** By the runs alone, with no hint and no assumption that the bug is steady. */
  probability: number;
  /** The tree that has it, and those that lack only it. */
  tree: Tree;
  parents: Tree[];
  /** For a set: how many changes it has, and those that only make the others testable. */
  size?: number;
  enablers?: number[];
}

/** A suspect that has been shown to bring a failure, but whose revert does not cure the bad end. */
export interface Cause {
  suspect: Suspect;
  found: Found;
  /** What must be undone to be rid of it: itself, and the later commits that are in the way. */
  undo: string[];
}

export interface Question {
  kind: 'question';
  range: CommitRange;
  /** These are undone in every tree, so that the search sees past them. */
  removed: readonly Cause[];
  /** Commits that brought a failure which was later mended. */
  mended: readonly string[];
  /** Asks instead what breaks the parent of a suspect, with any failure. */
  below?: { suspect: string; parent: string } | undefined;
  /** The range holds only descendants of its good end, so a merge stands for its branch. */
  isAncestryPath?: boolean;
}

/** The next question, or the end of the hunt. */
export type Turn = Question | HuntOutcome;

/** What the loop needs to know about the kind of thing that is blamed. */
export interface SearchSpace {
  findSuspect(question: Question): Strategy<Suspect | Turn>;
  /** Whether a revert that cures the bad end would settle it, whatever its parents do. */
  needsNoParents(suspect: Suspect): boolean;
  /** Returns nothing if its parents are good. */
  checkParents(question: Question, suspect: Suspect): Strategy<Turn | undefined>;
  badEndWithout(ids: readonly string[]): Tree;
  /** Says why a revert shows nothing, before it is tried and once it has cured nothing. */
  readonly whyNoRevert: RevertResult | undefined;
  explainNoCure(question: Question, suspect: Suspect): Strategy<RevertResult>;
  /** Returns the later commits to undo with it, or undefined if its revert cannot be made to apply. */
  inTheWayOf(suspect: Suspect): string[] | undefined;
  /** Sees that the cause lasts to the bad end. `isCured` says that undoing it all has cured that. */
  followToBadEnd(question: Question, cause: Cause, isCured: boolean): Strategy<Turn>;
  /** Has the last word on an outcome. */
  review(outcome: HuntOutcome): HuntOutcome;
}
