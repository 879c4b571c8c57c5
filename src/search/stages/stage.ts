import type { Job } from '../../engine/worker.ts';
import type { HuntEvidence } from '../hunt-evidence.ts';
import type { Run, Tree } from '../run-log.ts';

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
  ahead?: readonly Tree[] | 'any';
}

export type HuntJob = Omit<Job, 'n'> & Tree;

/** One question that a hunt answers with runs. A hunt is in one stage at a time. */
export interface Stage<Result = unknown> {
  /** Undefined while more runs are needed. */
  readonly result: Result | undefined;
  /** Returns undefined if the stage has no use for this worker. */
  next(request: JobRequest): HuntJob | undefined;
  /** Is told of each run that this stage asked for. Most stages read the log instead. */
  record?(run: Run): void;
}

/** A plan of stages: it yields each one, and is resumed once that has its result. */
export type Strategy<Result> = Generator<Stage, Result, void>;

export function* resultOf<Result>(stage: Stage<Result>): Strategy<Result> {
  if (stage.result === undefined) yield stage;
  return stage.result as Result;
}

/** Another worker joins a stage only if it would get this many runs for its builds. */
const RUNS_PER_WORKER = 6;
/** A board with no good run among this many may have got stuck. */
const RECENT_RUNS = 20;

/**
 * Whether a worker takes part in a stage of about so many runs. Boards that have given both
 * results come first, as another may hide the bug or be broken.
 */
export function takesPart(evidence: HuntEvidence, request: JobRequest, runs: number): boolean {
  if (request.workers.length === 1) return true;
  const results = new Map(request.workers.map((name) => [name, [] as boolean[]]));
  for (const run of evidence.log.runs) results.get(run.worker)?.push(evidence.isBad(run));
  const rank = (name: string): number => {
    const own = results.get(name) ?? [];
    if (!own.includes(true)) return 0;
    return own.slice(-RECENT_RUNS).includes(false) ? 2 : 1;
  };
  const best = Math.max(...request.workers.map(rank));
  const chosen = request.workers.filter((name) => rank(name) === best);
  return chosen
    .slice(0, Math.max(1, Math.floor(runs / (2 * RUNS_PER_WORKER))))
    .includes(request.name);
}
