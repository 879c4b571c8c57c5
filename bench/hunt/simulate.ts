/** Drives the real hunt, from its jobs to its result, with simulated workers and a simulated clock. */
import type { Job } from '../../src/engine/worker.ts';
import type { HuntResult } from '../../src/model/hunt-result.ts';
import type { Plan } from '../../src/model/plan.ts';
import type { CheckoutResult, Iteration, StepResult } from '../../src/model/result.ts';
import { isSameTree, type Tree, treeId, treeOf } from '../../src/model/tree.ts';
import { HuntJobs, type JobHooks } from '../../src/runner/hunt/jobs.ts';
import { DEFAULT_SETTINGS } from '../../src/runner/session/settings.ts';
import type { HuntHistory } from '../../src/search/facts/history.ts';
import { GOOD } from './history.ts';
import { seededRandom } from './random.ts';
import { NoisyWorld, type Scenario, type World } from './world.ts';

const [BUILD, FLASH, TEST] = [0, 1, 2];

function planOf(
  {
    buildCost = 20,
    confidence = 0.95,
    proof = true,
    stated,
    metric,
    restoreCost,
    measuresBuilds,
  }: Scenario,
  seed: number,
): Plan {
  const steps = ['build', 'flash', metric ? 'metric' : 'test'].map((name, id) => {
    const outputs = id === BUILD && restoreCost !== undefined ? ['out'] : undefined;
    return { id, name, class: name, category: name, options: { once: id !== TEST, outputs } };
  });
  const place = { repo: '', subdirectory: '', worktreeDir: null, origin: null, patch: null };
  const limits = { firstParent: false, paths: [], maxRuns: null, confidence: 100 * confidence };
  const hunt = {
    id: seed.toString(16),
    ...place,
    ...limits,
    buildCost: measuresBuilds ? null : buildCost,
    proof,
    ...stated,
  };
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
    private readonly scenario: Scenario,
  ) {}

  #visit(job: Job): CheckoutResult | undefined {
    const tree = treeOf(job);
    const revert = tree.revert ? this.world.revert(tree) : {};
    const { reverted } = revert;
    if (
      (job.mustRevert && reverted === 'conflict') ||
      (job.mustRevert === 'all' && reverted === 'partly')
    )
      return { seconds: 0, ...revert, problem: 'a conflict' };
    const serves = (build: Build | undefined): boolean =>
      !!build && isSameTree(build.tree, tree) && (build.clean || !job.clean) && !job.rebuild;
    if (serves(this.#current)) return undefined;
    const isKept = job.reuse && serves(this.#kept);
    const worth = (build: Build | undefined): number =>
      build && treeId(build.tree) === job.keep ? 1 + Number(build.clean) : 0;
    if (isKept || worth(this.#current) > worth(this.#kept))
      [this.#current, this.#kept] = [this.#kept, this.#current];
    if (isKept)
      return { seconds: 0, ...revert, clean: this.#current?.clean || undefined, kept: true };
    const clean = job.clean || !this.#current || undefined;
    this.#current = this.world.builds(tree)
      ? { tree, clean: !!clean, draw: this.world.drawBuild(tree) }
      : undefined;
    return { seconds: 0, ...revert, clean };
  }

  /** Keeps the build that a visit has made, or puts the kept one in its place. */
  #throughCache(job: Job, visit: CheckoutResult): Partial<StepResult> {
    const { restoreCost } = this.scenario;
    if (restoreCost === undefined || !this.#current) return {};
    const digest = treeId(this.#current.tree);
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
    const { buildCost = 20, flashCost = 0, failureTime = 1 } = this.scenario;
    const visit = this.#visit(job);
    const results: StepResult[] = [];
    if (visit && !visit.kept && !visit.problem) {
      const verdict = this.#current ? 'good' : 'untestable';
      results.push({ step: BUILD, verdict, seconds: buildCost, ...this.#throughCache(job, visit) });
    }
    const build = visit?.problem ? undefined : this.#current;
    if (visit && build) results.push({ step: FLASH, verdict: 'none', seconds: flashCost });
    const elapsed = (): number => results.reduce((total, { seconds }) => total + seconds, 0);
    const seen = build && this.world.run(build.tree, build.draw, this.id, now + elapsed());
    if (seen && 'value' in seen) results.push({ step: TEST, verdict: 'none', seconds: 1, ...seen });
    else if (seen)
      results.push({
        step: TEST,
        verdict: seen.failed ? 'bad' : 'good',
        seconds: seen.failed ? failureTime : 1,
      });
    const { n, commit, revert, purpose, experiment } = job;
    const failure = seen && 'failure' in seen ? seen.failure : undefined;
    const iteration = {
      n,
      commit,
      revert,
      purpose,
      experiment,
      visit,
      results,
      failure,
      seconds: elapsed(),
    };
    this.task = { job, iteration, ends: now + elapsed() };
  }
}

export interface SimulatedHunt {
  culprits: readonly string[];
  result: HuntResult;
  /** The kind of outcome, which says more than the result's. */
  kind: string;
  history: HuntHistory;
  /** The elapsed time, in passing runs. */
  time: number;
}

export interface SimulationOptions {
  /** What a hunt that was killed had stored. Its workers have lost their builds. */
  stored?: Pick<HuntHistory, 'iterations' | 'decisions' | 'superseded'>;
  hooks?: JobHooks;
}

export function simulate(
  scenario: Scenario,
  seed: number,
  { stored, hooks }: SimulationOptions = {},
): SimulatedHunt {
  const random = seededRandom(seed);
  const world = scenario.world?.(random) ?? new NoisyWorld(scenario, random);
  const commits = world.commits.map(({ id, parents }) => ({
    id,
    subject: '',
    parents: [...parents],
  }));
  const range = scenario.real?.range ?? { good: { id: GOOD, subject: '' }, commits };
  const plan = planOf(scenario, seed);
  const history = {
    plan,
    range,
    iterations: [],
    decisions: [],
    superseded: new Set<number>(),
    ...stored,
  };
  let workers = Array.from(
    { length: scenario.workers ?? 1 },
    (_, index) => new SimulatedWorker(index + 1, world, scenario),
  );
  const newCoin = (): string => `${seed} ${history.iterations.length}`;
  const jobs = new HuntJobs(
    history,
    workers.map(({ id }) => String(id)),
    { newCoin, ...hooks },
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
  const result = jobs.hunt.result({ ending: 'completed', abort: undefined }, true);
  const kind = jobs.hunt.outcome?.kind ?? 'limit';
  return { culprits: world.culprits, result, kind, history, time };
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
  const total = { right: 0, wrong: 0, useful: 0, runs: 0, builds: 0, time: 0 };
  const kinds: Record<string, number> = {};
  let mostRuns = 0;
  for (let seed = firstSeed; seed < firstSeed + count; seed++) {
    const hunt = simulate(scenario, seed);
    const commits = blamed(hunt);
    const isRight = commits.some((commit) => hunt.culprits.includes(commit));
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
