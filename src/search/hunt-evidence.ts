import type { FailureSuspects } from '../model/hunt-hints.ts';
import type { CommitRange, HuntSettings } from '../model/hunt-settings.ts';
import { type HuntSource, sourceOf } from '../model/hunt-source.ts';
import type { Plan } from '../model/plan.ts';
import { findResult, type Iteration } from '../model/result.ts';
import { neverRan } from '../report/missing-command.ts';
import { answerOf, asksPerson } from '../steps/ask.ts';
import { BootCrashes } from './boot-crashes.ts';
import { CommitStats } from './commit-stats.ts';
import { FailureKinds } from './failure-kinds.ts';
import { type End, HuntedMetric } from './hunted-metric.ts';
import type { StatedRates } from './inference/rates.ts';
import { IterationClassifier, type Observation } from './iteration-classifier.ts';
import { OutputEvidence } from './output-evidence.ts';
import { type Run, RunLog, type Tree, treeKey, treeOf } from './run-log.ts';
import { WorkerHealth } from './worker-health.ts';

/** What a hunt's iterations have shown and cost. The stages draw their conclusions from it. */
export class HuntEvidence {
  readonly log = new RunLog();
  readonly stats = new CommitStats();
  readonly health = new WorkerHealth();
  readonly outputs: OutputEvidence;
  readonly failureKinds: FailureKinds;
  readonly classifier: IterationClassifier;
  readonly metric: HuntedMetric | undefined;
  readonly bootCrashes: BootCrashes;
  readonly ends: Record<End, string>;
  readonly settings: HuntSettings;
  readonly source: HuntSource;
  /** A fraction. */
  readonly confidence: number;
  /** False in the user's own folder, and once a commit has failed to build from clean only. */
  canBuildClean: boolean;
  /** Why the user wants a commit left untested, by id. */
  readonly skips: Map<string, string>;
  /** A person gives the results, and has not said that they vary. One answer settles a commit. */
  readonly trustsAnswers: boolean;
  namedByFailure: FailureSuspects | undefined;

  constructor(
    readonly plan: Plan,
    readonly range: CommitRange,
  ) {
    this.settings = plan.hunt as HuntSettings;
    const confidence = this.settings.confidence / 100;
    this.confidence = confidence;
    this.source = sourceOf(this.settings);
    this.canBuildClean = this.source.canBuildClean;
    this.ends = { good: range.good.id, bad: range.commits[0]?.id ?? '' };
    this.skips = new Map(Object.entries(range.skipsOutside ?? {}));
    for (const { id, skip } of range.commits) if (skip) this.skips.set(id, skip);
    const { good = 0, bad = 1 } = this.statedRates;
    this.trustsAnswers = asksPerson(plan.steps) && good === 0 && bad === 1;
    this.outputs = new OutputEvidence(plan, this.log);
    this.failureKinds = new FailureKinds(this.ends.bad);
    this.classifier = new IterationClassifier(plan.steps);
    const { metric } = this.classifier;
    this.metric = metric && new HuntedMetric(metric, plan.settings.invert);
    const failingEnd = this.ends[plan.settings.invert ? 'good' : 'bad'];
    this.bootCrashes = new BootCrashes(metric ? undefined : failingEnd);
  }

  endOf(tree: Tree | undefined): End | undefined {
    return (['good', 'bad'] as const).find((end) => tree && this.ends[end] === treeKey(tree));
  }

  /** What a move to another commit costs, in test runs. */
  get buildCost(): number {
    return this.settings.buildCost ?? this.stats.buildCost;
  }

  /** What a move to a tree that is built ahead costs. Its build has had at least one run's time. */
  get aheadCost(): number {
    return Math.min(this.buildCost, Math.max(this.stats.loadCost, this.buildCost - 1));
  }

  /** What a move to a build in the cache costs, in test runs. */
  get restoreCost(): number {
    return Math.min(this.buildCost, this.stats.restoreCost);
  }

  /** The rates that the user has stated, as rates of the runs that `isBad` counts. */
  get statedRates(): StatedRates {
    const { invert } = this.plan.settings;
    const convert = (percent: number | undefined): number | undefined =>
      percent === undefined ? undefined : (invert ? 100 - percent : percent) / 100;
    return { good: convert(this.settings.goodRate), bad: convert(this.settings.badRate) };
  }

  /** Whether the run looks like the bad end's: it failed, passed under --invert, or was slow. */
  isBad({ failed, value }: Pick<Run, 'failed' | 'value'>): boolean {
    if (value === undefined) return failed !== this.plan.settings.invert;
    return this.metric?.isWorse(value) ?? false;
  }

  /** Why the tree cannot be tested, if that is settled. */
  whyUntestable(tree: Tree): string | undefined {
    return this.skips.get(tree.commit) ?? this.stats.commits.get(treeKey(tree))?.skipped;
  }

  #classify(iteration: Iteration, discarded: boolean): Observation {
    const seen = this.classifier.classify(iteration);
    const wasRun = seen.kind !== 'unbuildable' && seen.kind !== 'nothing';
    if (discarded) return { kind: wasRun ? 'discarded' : 'nothing' };
    const asked = findResult(iteration.results, (result) => answerOf(result) !== undefined);
    if (asked && answerOf(asked) === 'undo') return { kind: 'nothing' };
    if (asked && answerOf(asked) === 'skip')
      return { kind: 'unbuildable', reason: 'you skipped it' };
    const builtBefore = this.stats.commits.get(treeKey(treeOf(iteration)))?.runs;
    if (seen.kind !== 'unbuildable' || !iteration.visit?.clean || !builtBefore) return seen;
    this.canBuildClean = false;
    return { kind: 'nothing' };
  }

  /** Returns the run, if the iteration gave a verdict or a value. */
  record(stored: Iteration, worker: string, discarded: boolean): Run | undefined {
    const iteration = discarded ? stored : this.bootCrashes.judge(stored);
    const seen = this.#classify(iteration, discarded);
    const outputs = this.classifier.outputsOf(iteration);
    const setupTime = this.classifier.setupTime(iteration.results);
    const record = this.stats.record(iteration, seen, setupTime, outputs?.isRestored);
    this.namedByFailure = iteration.suspects ?? this.namedByFailure;
    const build = this.log.buildOf(iteration, worker, outputs);
    const { n, purpose = 'search', stage = 0, revert } = iteration;
    if (revert === undefined) this.health.add(worker, record.commit, seen);
    if (seen.kind !== 'verdict' && seen.kind !== 'value') return undefined;
    const run: Run = { ...treeOf(iteration), n, worker, purpose, stage, build };
    if (seen.kind === 'verdict') {
      run.failed = seen.failed;
      if (seen.failed) run.failure = iteration.failure;
      record.neverRan ||= findResult(iteration.results, neverRan) !== undefined;
    } else {
      run.value = seen.value;
      const end = this.endOf(run);
      if (end) this.metric?.add(end, run);
    }
    this.log.add(run);
    // Under --invert the hunt looks for passes, which have no signature.
    if (!this.plan.settings.invert) this.failureKinds.add(run);
    return run;
  }
}
