import { randomBytes } from 'node:crypto';
import type { Decision } from '../model/hunt-decisions.ts';
import type { HuntResult } from '../model/hunt-result.ts';
import type { Iteration } from '../model/result.ts';
import { buildResult, type Stop } from './answer/build-result.ts';
import { type HuntHistory, replay } from './facts/history.ts';
import { HuntFacts, type NewFact } from './facts/hunt-facts.ts';
import { DoubtfulEndGuard } from './guards/doubtful-ends.ts';
import { DriftGuard } from './guards/drift.ts';
import type { Discard, Finding, Guard } from './guards/guard.ts';
import { NoiseGuard } from './guards/noise.ts';
import { SickWorkerGuard } from './guards/sick-workers.ts';
import { StaleBuildGuard } from './guards/stale-builds.ts';
import { StuckMachineGuard } from './guards/stuck-machine.ts';
import { type HuntOutcome, isProven } from './hunt-outcome.ts';
import { HuntState } from './hunt-state.ts';
import { findCulprit } from './strategy/find-culprit.ts';
import { findHunks } from './strategy/hunks.ts';
import type { HuntJob, JobRequest, Strategy, Task } from './tasks/task.ts';

export interface HuntHooks {
  /** Is called with each decision, once it is in the history. */
  onDecision?(decision: Decision, facts: HuntFacts): void;
  /** A simulation gives its own coin, so that it can be repeated. */
  newCoin?(): string;
}

/** The first guard that wants a worker gets it. */
function guardsOf(state: HuntState): Guard[] {
  return [
    new SickWorkerGuard(state.facts.failingEnd),
    new StaleBuildGuard(state),
    new StuckMachineGuard(state.facts),
    new DoubtfulEndGuard(state.facts),
    new NoiseGuard(state),
    new DriftGuard(state),
  ];
}

/** Takes a hunt through its strategy, under the eyes of its guards. It does no I/O. */
export class Hunt {
  readonly facts: HuntFacts;
  readonly state: HuntState;
  /** Undefined while more runs are needed. */
  outcome: HuntOutcome | undefined;
  readonly #guards: Guard[];
  #running:
    | {
        assumptions: string;
        strategy: Strategy<HuntOutcome>;
        at: IteratorResult<Task, HuntOutcome>;
      }
    | undefined;
  #wanted: Extract<Finding, { kind: 'run' }>[] = [];
  /** The task that needs runs, if one does. */
  #task: Task | undefined;

  constructor(
    private readonly history: HuntHistory,
    private readonly hooks: HuntHooks = {},
  ) {
    this.facts = new HuntFacts(history.plan, history.range, history.inherited);
    this.state = new HuntState(this.facts, history.decisions);
    this.#guards = guardsOf(this.state);
    replay(this.facts, history, this.#learn);
  }

  readonly #learn = (fact: NewFact): void => {
    for (const guard of this.#guards) guard.learn?.(fact);
  };

  readonly #decide = (decision: Decision): void => {
    this.history.decisions.push(decision);
    this.hooks.onDecision?.(decision, this.facts);
  };

  /** Call `advance` afterwards. */
  record(iteration: Iteration, worker: string): void {
    this.history.iterations.push({ ...iteration, worker });
    this.#learn(this.facts.record(iteration, worker, false));
  }

  /** Starts the strategy, and starts it again whenever the hunt's assumptions have changed. */
  #current() {
    const { state, facts } = this;
    const { assumptions } = state;
    if (this.#running?.assumptions !== assumptions) {
      const newCoin = this.hooks.newCoin ?? (() => randomBytes(16).toString('hex'));
      const find = facts.inherited && facts.source.changes ? findHunks : findCulprit;
      const strategy = find({ state, facts, decide: this.#decide, newCoin });
      state.focus = {};
      this.#running = { assumptions, strategy, at: strategy.next() };
    }
    return this.#running;
  }

  /**
   * Goes on as far as the facts allow. Returns the iterations that a guard wants discarded, if any.
   * It acts on no result while runs are under way, as those that end first are a biased sample.
   */
  advance({
    workers,
    isIdle,
  }: {
    workers: readonly string[];
    isIdle: boolean;
  }): Discard | undefined {
    this.outcome = undefined;
    for (let hasAdvanced = false; ; hasAdvanced = true) {
      const running = this.#current();
      const { at, strategy } = running;
      const result = at.done ? at.value : at.value.result();
      const outcome = at.done ? at.value : undefined;
      const moment = { workers, isConcluding: result !== undefined, hasAdvanced, outcome };
      const guards = outcome?.kind === 'proven' ? [] : this.#guards;
      const findings = guards.flatMap((guard) => guard.review(moment) ?? []);
      if (running !== this.#current()) continue;
      this.#task = at.done || result !== undefined ? undefined : at.value;
      this.#wanted = findings.filter((finding) => finding.kind === 'run');
      const objection = findings.find((finding) => finding.kind !== 'run');
      if (objection?.kind === 'discard') return objection;
      if (objection) return this.#conclude(objection.outcome);
      if (result === undefined || this.#wanted.length > 0 || !isIdle) return undefined;
      if (outcome) return this.#conclude(outcome);
      running.at = strategy.next(result);
    }
  }

  #conclude(outcome: HuntOutcome): undefined {
    this.outcome = outcome;
    if (!isProven(outcome) || this.state.proven) return;
    this.#decide({ kind: 'proof', result: buildResult(this.state, outcome) });
  }

  /**
   * The answer if the hunt is cut short now: a suspect that nothing speaks against, and that is as
   * sure as was asked for, or as sure as git bisect would be.
   */
  get outcomeIfCutShort(): HuntOutcome | undefined {
    const { focus, isSteady } = this.state;
    const isSure = isSteady || (focus.pending?.probability ?? 0) >= this.facts.confidence;
    return this.outcome ?? (isSure && this.#wanted.length === 0 ? focus.pending : undefined);
  }

  /** `isCutShort`: a limit or a signal has stopped the hunt, which spoils no run. */
  result(stop: Stop, isCutShort: boolean): HuntResult {
    const outcome = isCutShort ? this.outcomeIfCutShort : !stop.abort && this.outcome;
    return buildResult(this.state, outcome || stop);
  }

  /** Returns a worker's next job, or undefined if there is none until other workers have finished. */
  next(request: JobRequest): HuntJob | undefined {
    if (this.outcome) return undefined;
    let job: HuntJob | undefined;
    for (const { jobFor } of this.#wanted) job ??= jobFor(request);
    if (!this.#wanted.some(({ isAlone }) => isAlone)) job ??= this.#task?.next(request);
    const { canBuildClean, settings, metric, ends, log } = this.facts;
    if (job && log.isAtDistrustedReuse(request.name)) job = { ...job, rebuild: true };
    if (!job || !canBuildClean) return job && { ...job, clean: undefined };
    // The proof goes back to the build of the bad end.
    const keep = job.keep ?? (settings.proof && !metric ? ends.bad : undefined);
    const clean = job.clean || this.facts.inherited?.needsCleanBuilds || log.distrust.incremental;
    return { ...job, keep, clean };
  }
}
