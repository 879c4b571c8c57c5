/** Drives the real hunt, from its jobs to its result, with simulated workers and a simulated clock. */
import type { Job } from '../../src/engine/worker.ts';
import type { HuntResult } from '../../src/model/hunt-result.ts';
import type { Plan } from '../../src/model/plan.ts';
import type { CheckoutResult, Iteration, StepResult } from '../../src/model/result.ts';
import { HuntJobs } from '../../src/runner/hunt/jobs.ts';
import { DEFAULT_SETTINGS } from '../../src/runner/session/settings.ts';
import { buildResult } from '../../src/search/build-result.ts';
import type { HuntHistory } from '../../src/search/hunt-state.ts';
import { isSameTree, type Tree, treeKey, treeOf } from '../../src/search/run-log.ts';
import { GOOD } from './history.ts';
import { seededRandom } from './random.ts';
import { type Scenario, World } from './world.ts';

const [BUILD, FLASH, TEST] = [0, 1, 2];

function planOf(
  { buildCost = 20, confidence = 0.95, proof = true, stated, metric, restoreCost }: Scenario,
  seed: number,
): Plan {
  const steps = ['build', 'flash', metric ? 'metric' : 'test'].map((name, id) => {
    const outputs = id === BUILD && restoreCost !== undefined ? ['out'] : undefined;
    return { id, name, class: name, category: name, options: { once: id !== TEST, outputs } };
  });
  const place = { repo: '', subdirectory: '', worktreeDir: null, origin: null, patch: null };
  const limits = { firstParent: false, paths: [], maxRuns: null, confidence: 100 * confidence };
  const hunt = { id: seed.toString(16), ...place, ...limits, buildCost, proof, ...stated };
  return { steps, stepsDir: '', settings: DEFAULT_SETTINGS, hunt };
}

interface Build {
  tree: Tree;
  clean: boolean;
  draw: number;
}

/** Does what a hunt's worker does, with its two worktrees, but only counts the time. */
class SimulatedWorker {
  task: { job: Job; iteration: Iteration; ends: number } | undefined;
  #current: Build | undefined;
  #kept: Build | undefined;
  readonly #cache = new Map<string, Build>();

  constructor(
    readonly id: number,
    private readonly world: World,
  ) {}

  #visit(job: Job): CheckoutResult | undefined {
    const tree = treeOf(job);
    const serves = (build: Build | undefined): boolean =>
      !!build && isSameTree(build.tree, tree) && (build.clean || !job.clean) && !job.rebuild;
    if (serves(this.#current)) return undefined;
    const isKept = job.keep && serves(this.#kept);
    if (job.keep) [this.#current, this.#kept] = [this.#kept, this.#current];
    if (isKept) return { seconds: 0, kept: true };
    const reverted =
      job.revert === undefined ? undefined : this.world.scenario.conflicts ? 'conflict' : 'applied';
    const clean = job.clean || !this.#current || undefined;
    this.#current = undefined;
    if (reverted === 'conflict' && job.purpose === 'proof')
      return { seconds: 0, reverted, problem: 'a conflict' };
    if (this.world.builds(tree))
      this.#current = { tree, clean: !!clean, draw: this.world.drawBuild(tree) };
    return { seconds: 0, reverted, clean };
  }

  /** Keeps the build that a visit has made, or puts the kept one in its place. */
  #throughCache(job: Job, visit: CheckoutResult): Partial<StepResult> {
    const { restoreCost } = this.world.scenario;
    if (restoreCost === undefined || !this.#current) return {};
    const digest = treeKey(this.#current.tree);
    const cached = job.clean || job.rebuild ? undefined : this.#cache.get(digest);
    if (!cached) {
      this.#cache.set(digest, this.#current);
      return { outputs: { digest, cache: 'kept' } };
    }
    this.#current = { ...cached, clean: false };
    visit.clean = undefined;
    return { seconds: restoreCost, outputs: { digest, cache: 'restored' } };
  }

  start(job: Job, now: number): void {
    const { buildCost = 20, flashCost = 0, failureTime = 1, metric } = this.world.scenario;
    const visit = this.#visit(job);
    const results: StepResult[] = [];
    if (visit && !visit.kept && !visit.problem) {
      const verdict = this.#current ? 'good' : 'untestable';
      results.push({ step: BUILD, verdict, seconds: buildCost, ...this.#throughCache(job, visit) });
    }
    const build = this.#current;
    if (visit && build) results.push({ step: FLASH, verdict: 'none', seconds: flashCost });
    const elapsed = (): number => results.reduce((total, { seconds }) => total + seconds, 0);
    if (build && metric) {
      const value = this.world.measure(metric, build.tree, build.draw, this.id, now + elapsed());
      results.push({ step: TEST, verdict: 'none', seconds: 1, value });
    } else if (build) {
      const failed = this.world.fails(build.tree, build.draw, this.id, now + elapsed());
      results.push({
        step: TEST,
        verdict: failed ? 'bad' : 'good',
        seconds: failed ? failureTime : 1,
      });
    }
    const { n, commit, revert, purpose, stage } = job;
    const iteration = { n, commit, revert, purpose, stage, visit, results, seconds: elapsed() };
    this.task = { job, iteration, ends: now + elapsed() };
  }
}

export interface SimulatedHunt {
  culprit: string;
  result: HuntResult;
  /** The kind of outcome, which says more than the result's. */
  kind: string;
  history: HuntHistory;
  /** The elapsed time, in passing runs. */
  time: number;
}

export function simulate(scenario: Scenario, seed: number): SimulatedHunt {
  const world = new World(scenario, seededRandom(seed));
  const commits = world.commits.map(({ id, parents }) => ({
    id,
    subject: '',
    parents: [...parents],
  }));
  const range = scenario.real?.range ?? { good: { id: GOOD, subject: '' }, commits };
  const history = {
    plan: planOf(scenario, seed),
    range,
    iterations: [],
    superseded: new Set<number>(),
  };
  let workers = Array.from(
    { length: scenario.workers ?? 1 },
    (_, index) => new SimulatedWorker(index + 1, world),
  );
  const jobs = new HuntJobs(
    history,
    workers.map(({ id }) => String(id)),
    () => {},
  );
  let time = 0;
  for (;;) {
    for (const worker of workers) {
      const job = worker.task ? undefined : jobs.take(worker.id);
      if (job) worker.start(job, time);
    }
    const endOf = ({ task }: SimulatedWorker): number => task?.ends ?? Infinity;
    const next = workers.reduce((a, b) => (endOf(b) < endOf(a) ? b : a));
    if (!next.task) break;
    time = next.task.ends;
    jobs.complete(next.task.job, next.task.iteration, next.id);
    next.task = undefined;
    if (!jobs.reasonToRetire(next.id)) continue;
    workers = workers.filter((worker) => worker !== next);
    jobs.forget(next.id);
  }
  if (!jobs.exhausted) throw new Error(`hunt ${seed} has neither an outcome nor a job`);
  jobs.close();
  const result = buildResult(jobs.state, { ending: 'completed', abort: undefined });
  return {
    culprit: world.culprit,
    result,
    kind: jobs.state.outcome?.kind ?? 'limit',
    history,
    time,
  };
}

export interface Summary {
  /** Fractions of the hunts. An ambiguous answer is right if it lists the culprit. */
  right: number;
  wrong: number;
  /** Right, with at most ten commits. */
  useful: number;
  kinds: Record<string, number>;
  /** Means. */
  runs: number;
  builds: number;
  cost: number;
  time: number;
  mostRuns: number;
}

function blamed({ result, kind }: SimulatedHunt): string[] {
  if (result.culprit !== null) return [result.culprit];
  const lists = kind === 'ambiguous' || kind === 'short-list';
  return lists ? result.candidates.map(({ commit }) => commit) : [];
}

export function summarise(scenario: Scenario, count: number, firstSeed = 0): Summary {
  const { rates, oddBoard = rates } = scenario;
  const hasCulprit = [rates, oddBoard].some(([good, bad]) => bad > good);
  const total = { right: 0, wrong: 0, useful: 0, runs: 0, builds: 0, time: 0 };
  const kinds: Record<string, number> = {};
  let mostRuns = 0;
  for (let seed = firstSeed; seed < firstSeed + count; seed++) {
    const hunt = simulate(scenario, seed);
    const commits = blamed(hunt);
    const isRight = hasCulprit && commits.includes(hunt.culprit);
    if (isRight) total.right++;
    else if (commits.length > 0) total.wrong++;
    if (isRight && commits.length <= 10) total.useful++;
    total.runs += hunt.result.runs;
    total.builds += hunt.result.builds;
    total.time += hunt.time;
    mostRuns = Math.max(mostRuns, hunt.result.runs);
    kinds[hunt.kind] = (kinds[hunt.kind] ?? 0) + 1;
  }
  const means = <T extends Record<string, number>>(sums: T): T =>
    Object.fromEntries(Object.entries(sums).map(([name, sum]) => [name, sum / count])) as T;
  const mean = means(total);
  const cost = mean.runs + mean.builds * (scenario.buildCost ?? 20);
  return { ...mean, cost, kinds: means(kinds), mostRuns };
}
