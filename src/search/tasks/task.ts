import type { Job } from '../../engine/worker.ts';
import type { Tree } from '../../model/tree.ts';
import type { HuntFacts } from '../facts/hunt-facts.ts';
import type { Estimate } from '../inference/estimate.ts';
import type { MetricFit } from '../inference/metric/fit.ts';
import type { Search } from '../inference/search.ts';
import type { Scope } from '../scope.ts';

/** A worker that asks for its next job. */
export interface JobRequest {
  name: string;
  /** The tree that it has built and loaded. */
  at: Tree | undefined;
  /** The trees that the other workers are on. */
  underWay: readonly Tree[];
  /** The names of all workers that can take jobs, this one included. */
  workers: readonly string[];
  /** The trees that it builds ahead. While those are being chosen, `any` tree may be among them. */
  ahead?: readonly Tree[] | 'any' | undefined;
}

export type HuntJob = Omit<Job, 'n'> & Tree;

/** Something to find out. It reads all the facts, and asks only for the runs that they lack. */
export interface Task<Result = unknown> {
  /** Returns undefined while more runs are needed. */
  result(): Result | undefined;
  /** Returns undefined if the task has no use for this worker. */
  next(request: JobRequest): HuntJob | undefined;
}

/** A task that looks for the commit at which the runs of a scope turn bad. */
export interface SearchTask<Result = unknown> extends Task<Result> {
  readonly scope: Scope;
  estimate(): Estimate;
  /** For a slowdown: what has been learnt about the metric. */
  fit?(): MetricFit;
  /** For a steady bug: the two trees on whose results the search's own rests most. */
  bounds?(): Tree[];
  unlikeBoards?: Search['unlikeBoards'];
}

/** A part of the strategy. It yields each task, and is resumed once that has its result. */
export type Strategy<Result> = Generator<Task, Result, unknown>;

export function* resultOf<Result>(task: Task<Result>): Strategy<Result> {
  return (yield task) as Result;
}

/** Another worker joins a task only if it would get this many runs for its builds. */
const RUNS_PER_WORKER = 12;
/** A board with no good run among this many may have got stuck. */
const RECENT_RUNS = 20;

/**
 * Whether a worker takes part in a task of about so many runs. Boards that have given both
 * results come first, as another may hide the bug or be broken.
 */
export function takesPart(facts: HuntFacts, { name, workers }: JobRequest, runs: number): boolean {
  if (workers.length === 1) return true;
  const ranks = workers.map((worker) => {
    const own = facts.log.by(worker);
    if (!own.some((run) => facts.isBad(run, 'any'))) return 0;
    return own.slice(-RECENT_RUNS).some((run) => !facts.isBad(run, 'any')) ? 2 : 1;
  });
  const best = Math.max(...ranks);
  const chosen = workers.filter((_, index) => ranks[index] === best);
  return chosen.slice(0, Math.max(1, Math.floor(runs / RUNS_PER_WORKER))).includes(name);
}
