import type { JobSource } from '../../engine/pool.ts';
import type { Job } from '../../engine/worker.ts';
import type { CommitRange } from '../../model/hunt-settings.ts';
import { sourceOf } from '../../model/hunt-source.ts';
import { stepsById } from '../../model/plan.ts';
import { findResult, type Iteration, type StepResult } from '../../model/result.ts';
import { describeMissingCommand, neverRan } from '../../report/missing-command.ts';
import { type HuntHistory, type HuntState, replay } from '../../search/hunt-state.ts';
import { nextVisits } from '../../search/next-visits.ts';
import { isSameTree, type Tree, treeOf } from '../../search/run-log.ts';
import type { HuntJob, JobRequest } from '../../search/stages/stage.ts';
import { answerOf } from '../../steps/ask.ts';

/** Without --max-runs, a hunt stops after this many runs. --resume gives it as many again. */
export const MOST_RUNS = 20_000;

/** Gives each idle worker the job that is worth most, knowing where the others are. */
export class HuntJobs implements JobSource {
  readonly #loaded = new Map<number, Tree>();
  readonly #underWay = new Map<number, Tree>();
  readonly #ahead = new Map<number, Tree[]>();
  /** The workers that have asked for a job. The others may wait in a queue for hours. */
  readonly #started = new Set<number>();
  readonly #maxRuns: number;
  readonly #broken = new Set<number>();
  /** The names of the workers that are still in the pool, by id. */
  readonly #names: Map<number, string>;
  #lastNumber: number;
  /** Replaced whenever iterations are discarded. */
  state: HuntState;
  /** Why the hunt cannot go on, where no step has aborted. */
  abort: string | undefined;
  /** Called when a worker that has built a tree is sent to another. */
  onMove?: (job: HuntJob) => void;

  /** `history` grows as the hunt goes on. `onDiscard` is called when iterations stop counting. */
  constructor(
    private readonly history: HuntHistory,
    names: readonly (string | undefined)[],
    private readonly onDiscard: (iterations: number[], reason: string) => void,
  ) {
    this.#names = new Map(names.map((name, index) => [index + 1, name ?? '']));
    this.#lastNumber = history.iterations.reduce((last, { n }) => Math.max(last, n), 0);
    this.state = replay(history);
    this.#advance();
    const { settings, stats } = this.state.evidence;
    this.#maxRuns = settings.maxRuns ?? stats.runs + MOST_RUNS;
    this.#discardUnverifiedWorkers();
  }

  get exhausted(): boolean {
    const { stats, health } = this.state.evidence;
    const spent = stats.runs + this.#underWay.size >= this.#maxRuns;
    const finished = this.state.outcome !== undefined && health.neverPassed.length === 0;
    return spent || finished || this.abort !== undefined;
  }

  /** Whether the hunt is about to act on its runs, so that each worker must have shown it can pass. */
  get #concluding(): boolean {
    return this.state.stageHasResult || this.state.outcome !== undefined;
  }

  #nextJob(worker: number): HuntJob | undefined {
    const name = this.#names.get(worker) ?? '';
    const commit = this.state.evidence.health.healthCheckCommit(name, this.#concluding);
    if (commit) return { commit, purpose: 'check' };
    if (this.state.outcome) return undefined;
    const workers = [...this.#names].flatMap(([id, each]) => (this.#started.has(id) ? each : []));
    const underWay = [...this.#underWay.values()];
    const at = this.#loaded.get(worker);
    const request = { name, at, underWay, workers, ahead: this.#ahead.get(worker) };
    const job = this.state.next(request);
    const ahead = job && this.#lookAhead(request, job);
    if (!ahead) return job;
    this.#ahead.set(worker, ahead);
    return { ...job, ahead };
  }

  /** Looking ahead takes several replays, so in a long visit it is done ever more rarely. */
  #lookAhead(request: JobRequest, job: HuntJob): HuntJob[] | undefined {
    const { history, state } = this;
    const { settings, log } = state.evidence;
    if (!settings.buildAhead) return undefined;
    const runs = (isSameTree(request.at, job) && log.latestBuild(request.name, job)?.runs) || [];
    const [before, last] = runs.slice(-2);
    const isSteady = before && before.failed === last?.failed && last?.stage === (job.stage ?? 0);
    if (isSteady && !Number.isInteger(Math.log2(runs.length))) return undefined;
    return nextVisits({ history, state }, request, job, settings.buildAhead);
  }

  take(worker: number): Job | undefined {
    this.#started.add(worker);
    const job = this.exhausted ? undefined : this.#nextJob(worker);
    if (!job) return undefined;
    const at = this.#loaded.get(worker);
    if (at && !isSameTree(at, job)) this.onMove?.(job);
    this.#underWay.set(worker, treeOf(job));
    return { n: ++this.#lastNumber, ...job };
  }

  complete(job: Job, iteration: Iteration, worker: number): void {
    const name = this.#names.get(worker) ?? '';
    this.#underWay.delete(worker);
    this.#loaded.set(worker, treeOf(job));
    this.history.iterations.push({ ...iteration, worker: name });
    this.state.record(iteration, name);
    if (findResult(iteration.results, (result) => answerOf(result) === 'undo')) this.#undo();
    if (job.commit === this.state.evidence.ends.good) this.#checkCommandRan(iteration);
    if (this.state.evidence.health.isBroken(name)) {
      this.#broken.add(worker);
      this.#discardWorker(name);
    }
    this.#discardUnverifiedWorkers();
    this.#advance();
  }

  #advance(): void {
    const { neverPassed } = this.state.evidence.health;
    if (this.#underWay.size === 0 && neverPassed.length === 0) this.state.advance();
  }

  giveBack(_job: Job, worker: number): void {
    this.#underWay.delete(worker);
    this.#advance();
  }

  reasonToRetire(worker: number): string | undefined {
    return this.#broken.has(worker) ? 'it always failed, even where others pass' : undefined;
  }

  forget(worker: number): void {
    this.#names.delete(worker);
    this.#discardUnverifiedWorkers();
  }

  /** Call once no more jobs will run. */
  close(): void {
    this.#names.clear();
    this.#discardUnverifiedWorkers();
  }

  /**
   * Discards the runs of workers that never passed and have left, so that no result rests on them.
   */
  #discardUnverifiedWorkers(): void {
    if (!this.#concluding) return;
    const present = [...this.#names.values()];
    for (const name of this.state.evidence.health.neverPassed) {
      if (!present.includes(name)) this.#discardWorker(name);
    }
  }

  #discardWorker(name: string): void {
    const own = this.history.iterations.filter(({ worker = '' }) => worker === name);
    this.discard(
      own.map(({ n }) => n),
      `worker ${name} never passed`,
    );
  }

  /** Takes back the last answer that still counts. */
  #undo(): void {
    const { iterations, superseded } = this.history;
    const isAnswer = (result: StepResult): boolean =>
      ['pass', 'fail', 'skip'].includes(answerOf(result) ?? '');
    const last = iterations.findLast(
      ({ n, results }) => !superseded.has(n) && findResult(results, isAnswer),
    );
    if (last)
      this.discard(
        [last.n],
        `you took back your answer for ${this.state.evidence.source.showId(last.commit ?? '')}`,
      );
  }

  /** Goes on with other commits. The runs so far count wherever they are among those. */
  replaceRange(range: CommitRange): void {
    this.history.range = range;
    this.state = replay(this.history);
    this.#advance();
  }

  discard(numbers: number[], reason: string): void {
    for (const n of numbers) this.history.superseded.add(n);
    this.onDiscard(numbers, reason);
    this.state = replay(this.history);
    this.#advance();
  }

  /**
   * As in git bisect, a command that cannot start at the good end is a set-up error, not the bug.
   */
  #checkCommandRan(iteration: Iteration): void {
    const result = findResult(iteration.results, neverRan);
    const step = result && stepsById(this.history.plan.steps).get(result.step);
    if (!result || !step) return;
    // The user has not vouched for a commit that was looked back to. It may be older than the test.
    const { range, stats, ends } = this.state.evidence;
    if ((range.lookBack || range.goodWasFound) && !stats.commits.get(ends.bad)?.neverRan) return;
    const { fact, advice } = describeMissingCommand(step, result);
    const { missingCommand = [] } = sourceOf(this.history.plan.hunt).advice;
    this.abort ??= [`at the good end, ${fact}`, missingCommand, advice].flat().join('. ');
    // The same mistake made the runs at other commits bad, which would mislead a resumed hunt.
    const { iterations, superseded } = this.history;
    const numbers = iterations
      .filter(({ n, results }) => !superseded.has(n) && findResult(results, neverRan))
      .map(({ n }) => n);
    this.discard(numbers, 'a command could not start');
  }
}
