/** Foresees a worker's next visits, by playing the hunt on with made-up results. */
import type { Iteration, StepResult } from '../model/result.ts';
import { buildSuits, isSameTree, type Tree, treeOf } from '../model/tree.ts';
import type { HuntHistory } from './facts/history.ts';
import type { HuntFacts } from './facts/hunt-facts.ts';
import { Hunt } from './hunt.ts';
import type { HuntJob, JobRequest } from './tasks/task.ts';

/** A visit that would take more runs than this is followed no further. */
const MOST_RUNS = 64;
/** Each path costs a replay. A proof has many that all lead to the same two trees. */
const PATHS_PER_VISIT = 3;

/** A history with made-up iterations, and the job that the hunt would give after them. */
interface Path {
  history: HuntHistory;
  at: Tree | undefined;
  job: HuntJob;
}

function madeUpResult({ plan, metric }: HuntFacts, isBad: boolean, seconds: number): StepResult {
  if (!metric) {
    const verdict = isBad === plan.settings.invert ? 'good' : 'bad';
    return { step: plan.steps.at(-1)?.id ?? 0, verdict, seconds };
  }
  const { good, bad } = metric.medians;
  const value = (isBad ? (bad ?? good) : (good ?? bad)) ?? 1;
  return { step: metric.step.id, verdict: 'none', seconds, value };
}

/** It takes as long as the real ones, so that a move costs what it did. */
function madeUpIteration(facts: HuntFacts, { history, at, job }: Path, isBad: boolean): Iteration {
  const seconds = facts.stats.secondsPerRun ?? 1;
  const visit = { seconds: seconds * facts.stats.buildCost, clean: job.clean || undefined };
  const moves = !isSameTree(at, job) || job.rebuild;
  const n = (history.iterations.at(-1)?.n ?? 0) + 1;
  return {
    ...job,
    n,
    seconds,
    results: [madeUpResult(facts, isBad, seconds)],
    visit: moves ? visit : undefined,
  };
}

/** Gives every run of the path's visit one result, until the hunt moves on. */
function follow(request: JobRequest, from: Path, isBad: boolean): Path | undefined {
  const { iterations, decisions } = from.history;
  const history = { ...from.history, iterations: [...iterations], decisions: [...decisions] };
  const hunt = new Hunt(history);
  let path = { ...from, history };
  for (let runs = 0; runs < MOST_RUNS; runs++) {
    hunt.record(madeUpIteration(hunt.facts, path, isBad), request.name);
    hunt.advance({ workers: request.workers, isIdle: true });
    const at = treeOf(path.job);
    const job = hunt.next({ ...request, at, ahead: 'any' });
    if (!job) return undefined;
    path = { history, at, job };
    if (!buildSuits(from.job, job)) return path;
  }
  return undefined;
}

/** Returns up to `count` jobs that may start a visit after `job`, the nearest first. */
export function nextVisits(
  { history, facts }: { history: HuntHistory; facts: HuntFacts },
  request: JobRequest,
  job: HuntJob,
  count: number,
): HuntJob[] {
  const isBadEnd = facts.endOf(job) === 'bad';
  const looksBad = isBadEnd || facts.log.at(job).some((run) => facts.isBad(run, 'any'));
  const paths: Path[] = [{ history, at: request.at, job }];
  const found: HuntJob[] = [];
  for (const [index, from] of paths.entries()) {
    if (found.length >= count || index >= PATHS_PER_VISIT * count) break;
    for (const isBad of [looksBad, !looksBad]) {
      const path = follow(request, from, isBad);
      if (!path) continue;
      paths.push(path);
      const isKnown = [job, ...found].some((other) => buildSuits(other, path.job));
      const isKept = path.job.reuse && isSameTree(facts.badEnd, path.job);
      // A new build is meant to be made at its visit, and where the last one was.
      if (!isKnown && !isKept && !path.job.rebuild) found.push(path.job);
    }
  }
  return found.slice(0, count);
}
