/** Foresees a worker's next visits, by playing the hunt on with made-up results. */
import type { Iteration, StepResult } from '../model/result.ts';
import type { HuntEvidence } from './hunt-evidence.ts';
import { type HuntHistory, type HuntState, replay } from './hunt-state.ts';
import { buildSuits, isSameTree, type Tree, treeOf } from './run-log.ts';
import type { HuntJob, JobRequest } from './stages/stage.ts';

/** A visit that would take more runs than this is followed no further. */
const MOST_RUNS = 64;
/** Each path costs a replay. A proof has many that all lead to the same two trees. */
const PATHS_PER_VISIT = 3;

/** Made-up iterations, and the job that the hunt would give after them. */
interface Path {
  iterations: HuntHistory['iterations'];
  at: Tree | undefined;
  job: HuntJob;
}

function madeUpResult({ plan, metric }: HuntEvidence, isBad: boolean, seconds: number): StepResult {
  if (!metric) {
    const verdict = isBad === plan.settings.invert ? 'good' : 'bad';
    return { step: plan.steps.at(-1)?.id ?? 0, verdict, seconds };
  }
  const { good, bad } = metric.medians;
  const value = (isBad ? (bad ?? good) : (good ?? bad)) ?? 1;
  return { step: metric.step.id, verdict: 'none', seconds, value };
}

/** It takes as long as the real ones, so that a move costs what it did. */
function madeUpIteration(evidence: HuntEvidence, { at, job }: Path, isBad: boolean): Iteration {
  const { stats, log } = evidence;
  const seconds = stats.secondsPerRun ?? 1;
  const moves = !isSameTree(at, job) || job.rebuild;
  return {
    ...job,
    n: log.lastNumber + 1,
    seconds,
    results: [madeUpResult(evidence, isBad, seconds)],
    visit: moves
      ? { seconds: seconds * stats.buildCost, clean: job.clean || undefined }
      : undefined,
  };
}

/** Gives every run of the path's visit one result, until the hunt moves on. */
function follow(history: HuntHistory, request: JobRequest, from: Path, isBad: boolean) {
  const iterations = [...from.iterations];
  const state = replay({ ...history, iterations: [...history.iterations, ...iterations] });
  let path: Path = { ...from, iterations };
  for (let runs = 0; runs < MOST_RUNS; runs++) {
    const iteration = madeUpIteration(state.evidence, path, isBad);
    iterations.push({ ...iteration, worker: request.name });
    state.record(iteration, request.name);
    state.advance();
    const at = treeOf(path.job);
    const job = state.outcome ? undefined : state.next({ ...request, at, ahead: 'any' });
    if (!job) return undefined;
    path = { iterations, at, job };
    if (!buildSuits(from.job, job)) return path;
  }
  return undefined;
}

/** Returns up to `count` jobs that may start a visit after `job`, the nearest first. */
export function nextVisits(
  { history, state }: { history: HuntHistory; state: HuntState },
  request: JobRequest,
  job: HuntJob,
  count: number,
): HuntJob[] {
  const { evidence } = state;
  const looksBad = evidence.log.at(job).some((run) => evidence.isBad(run));
  const paths: Path[] = [{ iterations: [], at: request.at, job }];
  const found: HuntJob[] = [];
  for (const [index, from] of paths.entries()) {
    if (found.length >= count || index >= PATHS_PER_VISIT * count) break;
    for (const isBad of [looksBad, !looksBad]) {
      const path = follow(history, request, from, isBad);
      if (!path) continue;
      paths.push(path);
      const isKnown = [job, ...found].some((other) => buildSuits(other, path.job));
      // A new build is meant to be made at its visit, and where the last one was.
      if (!isKnown && !path.job.rebuild) found.push(path.job);
    }
  }
  return found.slice(0, count);
}
