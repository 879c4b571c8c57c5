import type { Iteration } from '../../model/result.ts';
import type { NewFact } from '../facts/hunt-facts.ts';
import type { HuntOutcome } from '../hunt-outcome.ts';
import type { HuntJob, JobRequest } from '../tasks/task.ts';

/** Where the hunt is when a guard reviews it. */
export interface Moment {
  /** The names of the workers that are still in the pool. */
  workers: readonly string[];
  /** The hunt is about to act on its runs: a task has its result, or the strategy its outcome. */
  isConcluding: boolean;
  /** The strategy has just acted on a result, and no run has been made since. */
  hasAdvanced: boolean;
  /** What the hunt will answer if no guard objects. */
  outcome: HuntOutcome | undefined;
}

/** Some iterations must stop counting. */
export interface Discard {
  kind: 'discard';
  selects(iteration: Iteration & { worker?: string }): boolean;
  reason: string;
  /** Takes this worker out of the pool. */
  retires?: string;
  /** Ends the hunt, with this reason. */
  aborts?: string;
}

export type Finding =
  /** The strategy stands still until the guard has its runs. Other workers go on, unless `isAlone`. */
  | { kind: 'run'; isAlone?: boolean; jobFor(request: JobRequest): HuntJob | undefined }
  | { kind: 'outcome'; outcome: HuntOutcome }
  | Discard;

/**
 * Watches for one thing that would mislead any search. A guard that is silent may still change what
 * the hunt assumes, which makes the strategy start again. After a resume or a discard, a new guard
 * learns every iteration again, and those that were discarded come without their runs.
 */
export interface Guard {
  learn?(fact: NewFact): void;
  review(moment: Moment): Finding | undefined;
}
