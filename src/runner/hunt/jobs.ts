import type { JobSource } from '../../engine/pool.ts';
import type { Job } from '../../engine/worker.ts';
import type { CommitRange } from '../../model/hunt-settings.ts';
import type { Within } from '../../model/narrowing.ts';
import { findResult, type Iteration, type StepResult } from '../../model/result.ts';
import { type Tree, treeId, treeOf } from '../../model/tree.ts';
import { EachTestHunt } from '../../search/each-test/each-test-hunt.ts';
import { factsOf, type HuntHistory } from '../../search/facts/history.ts';
import type { HuntFacts } from '../../search/facts/hunt-facts.ts';
import type { Discard } from '../../search/guards/guard.ts';
import { Hunt, type HuntHooks } from '../../search/hunt.ts';
import { nextVisits } from '../../search/next-visits.ts';
import type { HuntJob, JobRequest } from '../../search/tasks/task.ts';
import { answerOf } from '../../steps/ask.ts';

/** Without --max-runs, a hunt stops after this many runs. --resume gives it as many again. */
const MOST_RUNS = 20_000;

export interface JobHooks extends HuntHooks {
  /** Is called when iterations stop counting. */
  onDiscard?(iterations: number[], reason: string): void;
}

/** Connects a hunt to the pool. It knows where each worker is, and what is left of the runs. */
export class HuntJobs implements JobSource {
  readonly #loaded = new Map<number, Tree>();
  readonly #underWay = new Map<number, Tree>();
  readonly #ahead = new Map<number, Tree[]>();
  /** The workers that have asked for a job. The others may wait in a queue for hours. */
  readonly #started = new Set<number>();
  readonly #maxRuns: number;
  readonly #toRetire = new Set<string | undefined>();
  /** The names of the workers that are still in the pool, by id. */
  readonly #names: Map<number, string>;
  #lastNumber: number;
  /** The level inside the culprit that `hunt` searches, with the hunt that found the culprit. */
  #inside: { within: Within; whole: Hunt | EachTestHunt } | undefined;
  readonly #narrowing: HuntHistory['iterations'];
  /** Replaced whenever iterations are discarded, or the range or the level changes. */
  hunt: Hunt | EachTestHunt;
  /** Why the hunt cannot go on, where no step has aborted. */
  abort: string | undefined;

  /** `history` grows as the hunt goes on. */
  constructor(
    public history: HuntHistory,
    names: readonly (string | undefined)[],
    private readonly hooks: JobHooks = {},
  ) {
    this.#names = new Map(names.map((name, index) => [index + 1, name ?? '']));
    this.#narrowing = history.narrowing?.iterations ?? [];
    this.#lastNumber = [...history.iterations, ...this.#narrowing].reduce(
      (last, { n }) => Math.max(last, n),
      0,
    );
    this.hunt = this.#newHunt();
    this.#maxRuns = this.hunt.facts.settings.maxRuns ?? this.#runs + MOST_RUNS;
    this.#advance();
  }

  /** The hunt for the culprit. */
  get whole(): Hunt | EachTestHunt {
    return this.#inside?.whole ?? this.hunt;
  }

  get #runs(): number {
    return this.whole.facts.stats.runs + this.#narrowing.length;
  }

  get costOfNarrowing(): HuntFacts['stats'] {
    return factsOf({ ...this.history, iterations: this.#narrowing }).stats;
  }

  /** Goes on with the hunt of a level inside the culprit. */
  enter(history: HuntHistory, within: Within): void {
    this.#inside = { within, whole: this.whole };
    this.history = history;
    this.#loaded.clear();
    this.#ahead.clear();
    this.#restart();
  }

  /** A level's hunt has ids of its own, which a worker must be told how to read. */
  readonly #forWorker = (job: HuntJob): HuntJob => {
    const { within } = this.#inside ?? {};
    return within
      ? { ...job, within, keep: job.keep && treeId({ commit: job.keep, within }) }
      : job;
  };

  get exhausted(): boolean {
    const spent = this.#runs + this.#underWay.size >= this.#maxRuns;
    return spent || this.hunt.outcome !== undefined || this.abort !== undefined;
  }

  /** Looking ahead takes several replays, so in a long visit it is done ever more rarely. */
  #lookAhead(request: JobRequest, job: HuntJob): HuntJob[] | undefined {
    const { facts } = this.hunt;
    const count = facts.settings.buildAhead;
    const runs = facts.log.loadedBuild(request.name, job)?.runs ?? [];
    const [before, last] = runs.slice(-2);
    const isRoutine = before && before.failed === last?.failed && last?.purpose === job.purpose;
    if (!count || (isRoutine && !Number.isInteger(Math.log2(runs.length)))) return undefined;
    return nextVisits({ history: this.history, facts }, request, job, count);
  }

  take(worker: number): Job | undefined {
    this.#started.add(worker);
    const request = {
      name: this.#names.get(worker) ?? '',
      at: this.#loaded.get(worker),
      underWay: [...this.#underWay.values()],
      workers: [...this.#names].flatMap(([id, name]) => (this.#started.has(id) ? name : [])),
      ahead: this.#ahead.get(worker),
    };
    const job = this.exhausted ? undefined : this.hunt.next(request);
    if (!job) return undefined;
    const ahead = this.#lookAhead(request, job);
    if (ahead) this.#ahead.set(worker, ahead);
    this.#underWay.set(worker, treeOf(job));
    return { n: ++this.#lastNumber, ...this.#forWorker(job), ahead: ahead?.map(this.#forWorker) };
  }

  complete(_job: Job, iteration: Iteration, worker: number): void {
    this.#underWay.delete(worker);
    if (!iteration.visit?.problem) this.#loaded.set(worker, treeOf(iteration));
    if (this.#inside) this.#narrowing.push(iteration);
    this.hunt.record(iteration, this.#names.get(worker) ?? '');
    if (findResult(iteration.results, (result) => answerOf(result) === 'undo')) this.#undo();
    this.#advance();
  }

  #advance(): void {
    const workers = [...this.#names.values()];
    const discard = this.hunt.advance({ workers, isIdle: this.#underWay.size === 0 });
    if (!discard) return;
    this.#toRetire.add(discard.retires);
    this.abort ??= discard.aborts;
    this.discard(discard);
  }

  giveBack(_job: Job, worker: number): void {
    this.#underWay.delete(worker);
    this.#advance();
  }

  reasonToRetire(worker: number): string | undefined {
    const isSick = this.#toRetire.has(this.#names.get(worker) ?? '');
    return isSick ? 'it always failed, even where others pass' : undefined;
  }

  forget(worker: number): void {
    this.#names.delete(worker);
    this.#advance();
  }

  /** Takes back the last answer that still counts. */
  #undo(): void {
    const { iterations, superseded } = this.history;
    const isAnswer = (result: StepResult): boolean =>
      ['pass', 'fail', 'skip'].includes(answerOf(result) ?? '');
    const last = iterations.findLast(
      ({ n, results }) => !superseded.has(n) && findResult(results, isAnswer),
    );
    const reason = `you took back your answer for ${this.hunt.facts.source.showId(last?.commit ?? '')}`;
    this.discard({ selects: (iteration) => iteration === last, reason });
  }

  #newHunt(): Hunt | EachTestHunt {
    const { history, hooks } = this;
    const onDecision: HuntHooks['onDecision'] = (decision, facts) =>
      hooks.onDecision?.({ ...decision, narrowing: this.#inside?.within.key }, facts);
    const own = this.#inside ? { ...hooks, onDecision } : hooks;
    return new (history.plan.hunt?.eachTest ? EachTestHunt : Hunt)(history, own);
  }

  #restart(): void {
    this.hunt = this.#newHunt();
    this.#advance();
  }

  /** Goes on with other commits. The runs so far count wherever they are among those. */
  replaceRange(range: CommitRange): void {
    this.history.range = range;
    this.#restart();
  }

  discard({ selects, reason }: Pick<Discard, 'selects' | 'reason'>): void {
    const { iterations, superseded } = this.history;
    const numbers = iterations.flatMap((each) =>
      selects(each) && !superseded.has(each.n) ? each.n : [],
    );
    if (numbers.length === 0) return;
    for (const n of numbers) superseded.add(n);
    this.hooks.onDiscard?.(numbers, reason);
    this.#restart();
  }
}
