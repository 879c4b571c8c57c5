import { type GraphNode, Search, type SearchOutcome } from '../../src/search/inference/search.ts';
import { affectedBy, GOOD, linearHistory, mergedHistory } from './history.ts';
import { type Random, randomBelow, seededRandom } from './random.ts';

export interface Scenario {
  /** The failure rates before and after the culprit. */
  rates: readonly [good: number, bad: number];
  size?: number;
  merges?: boolean;
  buildCost?: number;
  confidence?: number;
  workers?: number;
  /** The two rates of one worker, picked at random, whose board is unlike the others. */
  oddBoard?: Scenario['rates'];
  /** From a random moment within this time, every run has this result, on all boards or on one. */
  sticks?: { within: number; result: 'passed' | 'failed'; boards: 'all' | 'one' };
  /** How long a failing run takes, where a passing one takes 1. */
  failureTime?: number;
  /** Makes the rule for which commits do not build. Commits are numbered from the oldest. */
  untestable?: (culprit: number, random: Random) => (commit: number) => boolean;
}

export interface Hunt {
  culprit: string;
  /** Undefined if the hunt did not end by itself. */
  outcome: SearchOutcome | undefined;
  runs: number;
  builds: number;
  /** The elapsed time, in passing runs. */
  time: number;
}

/** A build or a run in progress. */
interface Task {
  commit: string;
  ends: number;
  result: 'built' | 'untestable' | 'passed' | 'failed';
}

interface Worker {
  board: string;
  rates: Scenario['rates'];
  at?: string;
  task?: Task;
}

const GIVE_UP_AFTER = 20_000;

/** Drives the real search through one hunt with a random culprit, on a simulated clock. */
export function simulate(scenario: Scenario, seed: number): Hunt {
  const { rates, size = 1024, buildCost = 20, confidence = 0.95, failureTime = 1 } = scenario;
  const random = seededRandom(seed);
  const commits: GraphNode[] = scenario.merges ? mergedHistory(size, random) : linearHistory(size);
  const culprit = String(1 + randomBelow(size, random));
  const affected = affectedBy(culprit, commits);
  const isUntestable = scenario.untestable?.(Number(culprit), random);
  const search = new Search({ commits, good: GOOD, bad: String(size), confidence });
  const workers: Worker[] = Array.from({ length: scenario.workers ?? 1 }, (_, index) => {
    return { board: String(index), rates };
  });
  const odd = scenario.oddBoard && workers[randomBelow(workers.length, random)];
  if (odd) odd.rates = scenario.oddBoard ?? rates;
  const { sticks } = scenario;
  const sticksAt = sticks ? sticks.within * random() : Number.POSITIVE_INFINITY;
  const hunt: Hunt = { culprit, outcome: undefined, runs: 0, builds: 0, time: 0 };

  const build = (commit: string): Task => {
    hunt.builds++;
    const result = isUntestable?.(Number(commit)) ? 'untestable' : 'built';
    return { commit, ends: hunt.time + buildCost, result };
  };
  const run = (commit: string, worker: Worker): Task => {
    hunt.runs++;
    const stuck = hunt.time >= sticksAt && (sticks?.boards === 'all' || worker === workers[0]);
    const failed = stuck
      ? sticks?.result === 'failed'
      : random() < worker.rates[affected.has(commit) ? 1 : 0];
    return failed
      ? { commit, ends: hunt.time + failureTime, result: 'failed' }
      : { commit, ends: hunt.time + 1, result: 'passed' };
  };
  const start = (worker: Worker): void => {
    const underWay = workers.flatMap(({ task }) => (task ? [task.commit] : []));
    const commit = search.choose({ board: worker.board, at: worker.at, buildCost, underWay });
    worker.task = commit === worker.at ? run(commit, worker) : build(commit);
  };
  const finish = (worker: Worker, { commit, ends, result }: Task): void => {
    hunt.time = ends;
    worker.at = result === 'untestable' ? undefined : commit;
    worker.task = result === 'built' ? run(commit, worker) : undefined;
    if (result === 'untestable') search.markUntestable(commit);
    else if (result !== 'built') search.observe(commit, result === 'failed', worker.board);
  };
  const isRunning = ({ task }: Worker): boolean =>
    task?.result === 'passed' || task?.result === 'failed';

  while (hunt.runs + hunt.builds < GIVE_UP_AFTER) {
    // An outcome is final once the runs under way have ended. Builds are not waited for.
    const outcome = search.outcome();
    if (outcome && !workers.some(isRunning)) return { ...hunt, outcome };
    if (!outcome) for (const worker of workers) if (!worker.task) start(worker);
    const endOf = ({ task }: Worker): number => task?.ends ?? Number.POSITIVE_INFINITY;
    const next = workers.reduce((a, b) => (endOf(b) < endOf(a) ? b : a));
    if (next.task) finish(next, next.task);
  }
  return hunt;
}

export interface Summary {
  /** Fractions of the hunts. An ambiguous answer is right if it lists the culprit. */
  right: number;
  wrong: number;
  outcomes: Record<SearchOutcome['kind'] | 'unfinished', number>;
  /** Means. */
  runs: number;
  builds: number;
  cost: number;
  time: number;
  mostRuns: number;
}

export function summarise(scenario: Scenario, count: number): Summary {
  const hunts = Array.from({ length: count }, (_, seed) => simulate(scenario, seed));
  const mean = (value: (hunt: Hunt) => number | boolean): number =>
    hunts.reduce((total, hunt) => total + Number(value(hunt)), 0) / count;
  const share = (kind?: SearchOutcome['kind']): number =>
    mean(({ outcome }) => outcome?.kind === kind);
  const { rates, oddBoard = rates } = scenario;
  const hasCulprit = [rates, oddBoard].some(([good, bad]) => bad > good);
  const isRight = (hunt: Hunt): boolean => hasCulprit && blamed(hunt).includes(hunt.culprit);
  return {
    right: mean(isRight),
    wrong: mean((hunt) => blamed(hunt).length > 0 && !isRight(hunt)),
    outcomes: {
      found: share('found'),
      ambiguous: share('ambiguous'),
      'no-difference': share('no-difference'),
      reversed: share('reversed'),
      stuck: share('stuck'),
      unfinished: share(),
    },
    runs: mean(({ runs }) => runs),
    builds: mean(({ builds }) => builds),
    cost: mean(({ runs, builds }) => runs + builds * (scenario.buildCost ?? 20)),
    time: mean(({ time }) => time),
    mostRuns: Math.max(...hunts.map(({ runs }) => runs)),
  };
}

function blamed({ outcome }: Hunt): string[] {
  if (outcome?.kind === 'found') return [outcome.culprit];
  return outcome?.kind === 'ambiguous' ? outcome.candidates : [];
}
