import type { FailureSuspects } from '../../model/hunt-hints.ts';
import type { CommitRange, HuntSettings } from '../../model/hunt-settings.ts';
import { type HuntSource, sourceOf } from '../../model/hunt-source.ts';
import type { Plan } from '../../model/plan.ts';
import { findResult, type Iteration } from '../../model/result.ts';
import { type Tree, treeId, treeOf } from '../../model/tree.ts';
import { neverRan } from '../../report/missing-command.ts';
import { answerOf, asksPerson } from '../../steps/ask.ts';
import type { StatedRates } from '../inference/rates.ts';
import { BootCrashes } from './boot-crashes.ts';
import { OutputFacts } from './build-outputs.ts';
import { HuntedFailure, type Reading } from './hunted-failure.ts';
import { type EndName, HuntedMetric } from './hunted-metric.ts';
import { IterationClassifier, type Observation } from './iteration-classifier.ts';
import { type Run, RunLog } from './run-log.ts';
import { type TreeRecord, TreeStats } from './tree-stats.ts';

/** Which failure counts: the bad end's own, or any. */
export type Criterion = 'own' | 'any';

/** What one iteration has added to the facts. */
export interface NewFact {
  iteration: Iteration;
  worker: string;
  seen: Observation;
  run?: Run;
}

/** What the hunt of a level inside a culprit takes over from the hunt that led to it. */
export interface Inherited {
  source: HuntSource;
  failure: HuntedFailure;
  isFlaky: boolean;
  needsCleanBuilds: boolean;
}

/** What a hunt's iterations have shown and cost. It draws no conclusion about the culprit. */
export class HuntFacts {
  readonly log = new RunLog();
  readonly stats = new TreeStats();
  readonly failure: HuntedFailure;
  readonly outputs: OutputFacts;
  readonly classifier: IterationClassifier;
  readonly metric: HuntedMetric | undefined;
  readonly bootCrashes: BootCrashes;
  readonly ends: Record<EndName, string>;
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
    readonly inherited?: Inherited,
  ) {
    this.settings = plan.hunt as HuntSettings;
    this.confidence = this.settings.confidence / 100;
    this.source = inherited?.source ?? sourceOf(this.settings);
    this.failure = inherited?.failure ?? new HuntedFailure();
    this.canBuildClean = this.source.canBuildClean;
    this.ends = { good: range.good.id, bad: range.commits[0]?.id ?? '' };
    this.skips = new Map(Object.entries(range.skipsOutside ?? {}));
    for (const { id, skip } of range.commits) if (skip) this.skips.set(id, skip);
    this.trustsAnswers = asksPerson(plan.steps) && !this.isStatedFlaky;
    this.outputs = new OutputFacts(plan, this.log);
    this.classifier = new IterationClassifier(plan.steps);
    const { metric } = this.classifier;
    this.metric = metric && new HuntedMetric(metric, plan.settings.invert);
    this.bootCrashes = new BootCrashes(this.failingEnd);
  }

  /** The end at which the test is said to fail. A metric has none. */
  get failingEnd(): string | undefined {
    return this.metric ? undefined : this.ends[this.plan.settings.invert ? 'good' : 'bad'];
  }

  get badEnd(): Tree {
    return { commit: this.ends.bad };
  }

  endOf(tree: Tree): EndName | undefined {
    return (['good', 'bad'] as const).find((end) => this.ends[end] === treeId(tree));
  }

  /** What a move to another commit costs, in test runs. */
  get buildCost(): number {
    return this.settings.buildCost ?? this.stats.buildCost;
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

  get isStatedFlaky(): boolean {
    const { good = 0, bad = 1 } = this.statedRates;
    return good > 0 || bad < 1 || !!this.inherited?.isFlaky;
  }

  /** Says what a run means. It is like the bad end's if it failed, passed under --invert, or was slow. */
  read({ failed, value, failure }: Pick<Run, 'failed' | 'value' | 'failure'>): Reading {
    if (value !== undefined) return this.metric?.isWorse(value) ? 'bad' : 'good';
    if (failed === this.plan.settings.invert) return 'good';
    return failure ? this.failure.read(failure) : 'bad';
  }

  isBad(run: Pick<Run, 'failed' | 'value' | 'failure'>, criterion: Criterion): boolean {
    const reading = this.read(run);
    return reading === 'bad' || (reading === 'other' && criterion === 'any');
  }

  recordAt(tree: Tree): TreeRecord | undefined {
    return this.stats.trees.get(treeId(tree));
  }

  /** Why the tree cannot be tested, if that is settled. */
  whyUntestable(tree: Tree): string | undefined {
    return this.skips.get(tree.commit) ?? this.recordAt(tree)?.skipped;
  }

  #classify(iteration: Iteration, discarded: boolean): Observation {
    const seen = this.classifier.classify(iteration);
    const wasRun = seen.kind !== 'unbuildable' && seen.kind !== 'nothing';
    if (discarded) return { kind: wasRun ? 'discarded' : 'nothing' };
    const asked = findResult(iteration.results, (result) => answerOf(result) !== undefined);
    if (asked && answerOf(asked) === 'undo') return { kind: 'nothing' };
    if (asked && answerOf(asked) === 'skip')
      return { kind: 'unbuildable', reason: 'you skipped it' };
    const builtBefore = this.recordAt(treeOf(iteration))?.runs;
    if (seen.kind !== 'unbuildable' || !iteration.visit?.clean || !builtBefore) return seen;
    if (!this.canBuildClean) return seen;
    this.canBuildClean = false;
    return { kind: 'nothing' };
  }

  record(stored: Iteration, worker: string, discarded: boolean): NewFact {
    const iteration = discarded ? stored : this.bootCrashes.judge(stored);
    const seen = this.#classify(iteration, discarded);
    const outputs = this.classifier.outputsOf(iteration);
    const setupTime = this.classifier.setupTime(iteration.results);
    const record = this.stats.record(iteration, seen, setupTime, outputs?.isRestored);
    this.namedByFailure = iteration.suspects ?? this.namedByFailure;
    const fact = { iteration, worker, seen };
    if (iteration.visit?.problem) return fact;
    const built = this.log.buildOf(iteration, worker, outputs);
    if (seen.kind !== 'verdict' && seen.kind !== 'value') return fact;
    const { n, purpose = 'search', experiment } = iteration;
    const run: Run = { ...treeOf(iteration), ...built, n, worker, purpose, experiment };
    const end = this.endOf(run);
    if (seen.kind === 'verdict') {
      run.failed = seen.failed;
      if (seen.failed) run.failure = iteration.failure;
      record.neverRan ||= findResult(iteration.results, neverRan) !== undefined;
      // Under --invert the hunt looks for passes, which have no signature.
      if (!this.plan.settings.invert) this.failure.add(run, end);
    } else {
      run.value = seen.value;
      if (end) this.metric?.add(end, run);
    }
    this.log.add(run);
    return { ...fact, run };
  }
}
