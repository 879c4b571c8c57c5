import type { CommitRange } from '../model/hunt-settings.ts';
import type { Plan } from '../model/plan.ts';
import type { Iteration } from '../model/result.ts';
import type { Report } from '../report/report.ts';
import { HuntEvidence } from './hunt-evidence.ts';
import type { HuntOutcome } from './hunt-outcome.ts';
import { Streak } from './inference/streak.ts';
import { isSameTree, type Run, type Tree, treeKey } from './run-log.ts';
import { SearchStage } from './stages/search-stage.ts';
import type { HuntJob, JobRequest, Stage, Strategy } from './stages/stage.ts';
import { StaleBuilds } from './stale-builds.ts';
import { findChanges } from './strategy/find-changes.ts';
import { findCulprit } from './strategy/find-culprit.ts';
import { newProgress, type Progress, type SuspectSearch } from './strategy/find-suspect.ts';
import { commitOf, parentsOf } from './strategy/subranges.ts';

const strategyOf = (progress: Progress): Strategy<HuntOutcome> =>
  progress.evidence.source.changes ? findChanges(progress) : findCulprit(progress);

/**
 * Takes a hunt through the stages of its strategy, and watches for what would mislead any of them:
 * a stuck machine and stale builds. It depends only on the iterations, so a replay restores it.
 */
export class HuntState {
  readonly evidence: HuntEvidence;
  readonly staleBuilds = new StaleBuilds();
  progress: Progress;
  /** The numbers of the iterations that gave runs, in order. */
  readonly #runNumbers: number[] = [];
  readonly #streak: Streak;
  #strategy: Strategy<HuntOutcome>;
  #current: IteratorResult<Stage, HuntOutcome>;
  #stageNumber = 0;

  constructor(plan: Plan, range: CommitRange) {
    this.evidence = new HuntEvidence(plan, range);
    const { commits } = this.evidence.stats;
    // A tree with a revert serves as no control, as its key is not a commit to check out.
    this.#streak = new Streak((key) => !commits.get(key)?.skipped && !commits.get(key)?.reverted);
    this.progress = newProgress(this.evidence);
    this.#strategy = strategyOf(this.progress);
    this.#current = this.#strategy.next();
  }

  /** The search behind the latest suspect or outcome. */
  get search(): SuspectSearch['search'] {
    const { evidence, progress } = this;
    const { noise } = progress;
    progress.search ??= new SearchStage(evidence, {
      range: evidence.range,
      noise,
      maxError: 0,
      ignoresOtherFailures: false,
    });
    return progress.search.search;
  }

  /** Whether the current stage needs no more runs. */
  get stageHasResult(): boolean {
    return this.#current.done === true || this.#current.value.result !== undefined;
  }

  /**
   * Goes on to the next stage, if this one has its result. Call it only when no run is under way:
   * the runs that end first are a biased sample.
   */
  advance(): void {
    if (this.#current.done || !this.stageHasResult) return;
    this.#current = this.#strategy.next();
    this.#stageNumber++;
  }

  record(iteration: Iteration, worker: string, discarded = false): void {
    // In a replay, an iteration of a later stage shows that the hunt had advanced before it.
    if ((iteration.stage ?? 0) > this.#stageNumber) this.advance();
    const run = this.evidence.record(iteration, worker, discarded);
    if (!run) return;
    this.#runNumbers.push(run.n);
    if (!this.#current.done && run.stage === this.#stageNumber) this.#current.value.record?.(run);
    // A metric has its own check for a machine that changes, and builds that differ by chance.
    if (run.value !== undefined || this.evidence.trustsAnswers) return;
    this.#streak.add(treeKey(run), this.evidence.isBad(run), worker);
    this.#watchForStaleBuilds(run);
  }

  /** After a stale build, the hunt starts again and trusts only builds from clean. */
  #watchForStaleBuilds(run: Run): void {
    const { log, canBuildClean } = this.evidence;
    if (!this.staleBuilds.add(run, log.builds) || !canBuildClean) return;
    log.forgetIncrementalBuilds();
    this.progress = { ...newProgress(this.evidence), comparisons: this.progress.comparisons };
    this.#strategy = strategyOf(this.progress);
    this.#current = this.#strategy.next();
    this.#stageNumber++;
  }

  /** Whether a run must show that the machine can still give the other result. */
  get #needsControl(): boolean {
    if (!this.#current.done) return this.#streak.urgent;
    const outcome = this.#current.value;
    // A proof sees both results to its very end.
    const isProven = outcome.kind === 'found' && outcome.proof.method !== 'none';
    return !isProven && this.#streak.suspicious;
  }

  /** Undefined while more runs are needed. */
  get outcome(): HuntOutcome | undefined {
    if (this.#streak.stuck) return { kind: 'stuck', runs: this.#streak.length };
    if (!this.#current.done || this.#needsControl) return undefined;
    return this.#unlessSameOutputs(this.#current.value);
  }

  /** A commit that changes no output is not blamed. */
  #unlessSameOutputs(outcome: HuntOutcome): HuntOutcome {
    if (outcome.kind !== 'found') return outcome;
    const { outputs, range } = this.evidence;
    const own = commitOf(range, outcome.culprit);
    const isSame = own && outputs.changesNothing(own.id, parentsOf(own));
    return isSame ? { kind: 'same-outputs', suspect: own.id } : outcome;
  }

  /** The answer if a limit ends the hunt now: a suspect that nothing has spoken against. */
  get outcomeAtLimit(): HuntOutcome | undefined {
    const { pending } = this.progress;
    const isSure = pending && pending.probability >= this.evidence.confidence;
    return isSure && !this.#streak.urgent ? this.#unlessSameOutputs(pending) : undefined;
  }

  /** The numbers of the last iterations that gave runs. */
  lastRuns(count: number): number[] {
    return this.#runNumbers.slice(-count);
  }

  /** Builds of one tree measure differently, so a metric's second visit must not reuse the first. */
  #needsNewBuild(tree: Tree, at: Tree | undefined): boolean {
    const { metric, log } = this.evidence;
    return !!metric && !isSameTree(at, tree) && log.at(tree).length > 0;
  }

  /** Returns a worker's next job, or undefined if there is none until other workers have finished. */
  next(request: JobRequest): HuntJob | undefined {
    const { name, at } = request;
    let job: HuntJob | undefined;
    if (this.#needsControl) {
      const commit = this.#streak.controlCommit(name, at && treeKey(at), this.evidence.buildCost);
      job = { commit, purpose: 'check' };
    } else if (!this.#current.done && !this.stageHasResult) {
      const commit = this.evidence.bootCrashes.commitToCheck;
      job = commit ? { commit, purpose: 'check' } : this.#current.value.next(request);
    }
    const distrusted = this.staleBuilds.commit !== undefined && this.evidence.canBuildClean;
    return (
      job && {
        ...job,
        clean: job.clean || distrusted || undefined,
        rebuild: job.rebuild || this.#needsNewBuild(job, at) || undefined,
        stage: this.#stageNumber || undefined,
      }
    );
  }
}

/** Everything that is needed to rebuild a HuntState. */
export interface HuntHistory {
  plan: Plan;
  range: CommitRange;
  /** In the order in which they ended, which is the order in which the hunt learnt of them. */
  iterations: (Iteration & { worker?: string })[];
  superseded: Set<number>;
}

export function historyOf(plan: Plan, range: CommitRange, report: Report | undefined): HuntHistory {
  const iterations = (report?.iterations ?? []).toSorted((a, b) => (a.seq ?? 0) - (b.seq ?? 0));
  return { plan, range, iterations, superseded: new Set(report?.superseded) };
}

export function replay({ plan, range, iterations, superseded }: HuntHistory): HuntState {
  const state = new HuntState(plan, range);
  for (const iteration of iterations) {
    state.record(iteration, iteration.worker ?? '', superseded.has(iteration.n));
  }
  return state;
}
