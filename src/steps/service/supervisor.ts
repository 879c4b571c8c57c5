// Keeps a worker's services running beside its steps, and charges their faults to the right step.

import type { Step } from '../../model/plan.ts';
import type { StepResult, Trial } from '../../model/result.ts';
import { sleep } from '../../util/time.ts';
import type { StepContext, StepServices } from '../context.ts';
import type { ExecutionEnvironment } from '../environment.ts';
import { CUT_SHORT } from '../exit-verdict.ts';
import type { StepOutcome } from '../outcome.ts';
import { bootsBoard, failedBoot, faultDuringBoot } from './boot.ts';
import { bootOutcome, faultOutcome } from './faults.ts';
import { expandDialog, getReady } from './get-ready.ts';
import type { ServiceValues } from './options.ts';
import { RunningService } from './running-service.ts';

/**
 * A console lags behind the board, so a step may end before the crash that ended it shows. These
 * are the waits for that. An abort waits longest, as it ends the run.
 */
const LAG_SECONDS = { abort: 3, failure: 1, end: 0.2 };
/** The same for a service's exit, which takes a moment to be noticed. */
const EXIT_LAG_SECONDS = 0.05;

interface Entry {
  service: RunningService;
  /** The number of loops around its step. */
  depth: number;
  /** Its step has been reached in the current iteration, so its faults count. */
  isActive: boolean;
  /** It was well when a clean-up step began, which may have switched it off on purpose. */
  mayEnd: boolean;
}

const watchesOutput = ({ options }: RunningService): boolean =>
  options.crashes !== 'none' || options['bad-if'].length > 0;

const isFailure = ({ verdict }: StepOutcome): boolean =>
  verdict === 'bad' || verdict === 'untestable' || verdict === 'abort';

export class ServiceSupervisor implements StepServices {
  #entries: Entry[] = [];
  /** A fault has ended the current iteration. Any further one is likely to be its consequence. */
  #hasFault = false;

  /** `onLost` is called when a `once` service will have to start again. */
  constructor(
    private readonly environment: ExecutionEnvironment,
    private readonly onLost: (step: Step) => void,
  ) {}

  find(name: string): RunningService | undefined {
    return this.#active.findLast(({ step }) => step.name === name);
  }

  async start(context: StepContext, options: ServiceValues): Promise<StepOutcome> {
    const kept = this.#entries.find(({ service }) => service.step === context.step);
    if (kept) {
      const { service } = kept;
      const { fault } = service;
      if (kept.mayEnd && fault?.loss && !fault.crash && fault.matched === undefined) {
        await this.#stop([kept]);
      } else {
        kept.isActive = true;
        return fault
          ? faultOutcome(fault, options)
          : { verdict: 'none', skipped: true, done: true };
      }
    }
    const trials: Trial[] = [];
    for (;;) {
      const { trial, outcome } = await this.#attemptStart(context, options, trials.length + 1);
      trials.push(trial);
      if (outcome.verdict !== 'abort' || trials.length >= options.trials)
        return { ...outcome, trials };
      context.info(
        `trial ${trials.length} of ${options.trials} failed (${outcome.reason}); trying again`,
      );
    }
  }

  /** Runs a step that counts. A fault of a service aborts `stop`, and decides the step's verdict. */
  async watch(step: Step, run: (stop: AbortSignal) => Promise<StepOutcome>): Promise<StepOutcome> {
    const services = this.#active;
    const stop = new AbortController();
    for (const entry of this.#entries) if (entry.isActive) entry.mayEnd = false;
    for (const service of services) {
      service.takeSign();
      service.timeSilence(true);
    }
    const listening = services.map((service) => service.onFault(() => stop.abort()));
    let outcome: StepOutcome = { verdict: 'none' };
    try {
      try {
        if (!stop.signal.aborted) outcome = await run(stop.signal);
      } catch (error) {
        if (!stop.signal.aborted) throw error;
      }
      if (isFailure(outcome) && !outcome.endsIteration && !stop.signal.aborted) {
        await this.#waitForLag(
          services,
          outcome.verdict === 'abort' ? 'abort' : 'failure',
          stop.signal,
        );
      }
      await Promise.all(services.map((service) => service.awaitTrace()));
    } finally {
      for (const stopListening of listening) stopListening();
    }
    // A scheduler's signal may have reached a service before it reached us.
    this.environment.cancellation.signal.throwIfAborted();
    const judged = { ...outcome, ...this.#judge(step, outcome, services) };
    this.#hasFault ||= !!judged.endsIteration;
    return this.#withLogs(judged);
  }

  /** Runs a clean-up step, which no fault ends. */
  async watchCleanup(run: () => Promise<StepOutcome>): Promise<StepOutcome> {
    const unsettled = this.#entries.filter(({ isActive, mayEnd }) => isActive && !mayEnd);
    await this.#settle(unsettled);
    for (const entry of unsettled) entry.mayEnd = !entry.service.loss;
    return this.#withLogs(await run());
  }

  /**
   * Ends the services of the loop at this depth, except the `once` ones that are well. A fault that
   * no step has been charged with goes to its service's own result.
   */
  async endIteration(depth: number, results: StepResult[]): Promise<void> {
    const entries = this.#entries.filter((entry) => entry.depth === depth && entry.isActive);
    await this.#settle(entries.filter(({ mayEnd, service }) => !mayEnd || service.options.once));
    for (const entry of entries) entry.isActive = false;
    const goesOn = ({ service }: Entry): boolean =>
      service.options.once && !service.fault && !service.ending && !service.isSpent;
    const ending = entries.filter((entry) => !goesOn(entry));
    await this.#stop(ending);
    for (const entry of entries) {
      const result = results.find(({ step }) => step === entry.service.step.id);
      if (result) this.#addLateFindings(entry, result);
    }
    if (depth === 1) this.#hasFault = false;
    if (!results.some(isFailure)) for (const { service } of ending) service.checkPatterns();
  }

  async close(): Promise<void> {
    const entries = this.#entries;
    await this.#stop(entries);
    for (const { service } of entries) service.output.takeLog();
  }

  get #active(): RunningService[] {
    return this.#entries.filter(({ isActive }) => isActive).map(({ service }) => service);
  }

  async #attemptStart(
    context: StepContext,
    options: ServiceValues,
    number: number,
  ): Promise<{ trial: Trial; outcome: StepOutcome }> {
    const { step, stack } = context;
    const env = { ...context.envWith(options.env), BISECT_TRIAL: String(number) };
    const dialog = expandDialog(step.name, options, env);
    const secrets = dialog.flatMap(({ secret, send }) => (secret && send) || []);
    const service = new RunningService(step, options, secrets, this.environment);
    const entry = { service, depth: stack.length, isActive: true, mayEnd: false };
    this.#entries.push(entry);
    const isReady = await getReady({ service, context, env, dialog });
    // A fault that came after it was ready is charged to the next step.
    const fault = isReady ? undefined : service.fault;
    const outcome = fault ? bootOutcome(fault, service.takeSign(), options) : undefined;
    if (outcome) await this.#stop([entry]);
    const output = service.output.takeLog();
    service.output.isShown = false;
    context.signal.throwIfAborted();
    const ending = fault ? (fault.loss?.ending ?? CUT_SHORT) : { exit: 0 };
    const trial = output ? { ...ending, output } : ending;
    return {
      trial,
      outcome: outcome ?? { verdict: 'none' },
    };
  }

  /** Returns what the services change in a step's outcome. A crash explains any other fault. */
  #judge(
    step: Step,
    outcome: StepOutcome,
    services: readonly RunningService[],
  ): Partial<StepOutcome> {
    const crashed = services.find(({ fault }) => fault?.crash);
    if (outcome.crash && !crashed) return {};
    const faulty = crashed ?? services.find(({ fault }) => fault);
    if (faulty?.fault) {
      const { fault, options } = faulty;
      const judged = bootsBoard(step)
        ? faultDuringBoot(step, faulty, fault)
        : faultOutcome(fault, options);
      return { ...judged, value: undefined, skipped: undefined, done: undefined };
    }
    const console = services.findLast(({ options }) => options.crashes !== 'none');
    return console && isFailure(outcome) && bootsBoard(step)
      ? failedBoot(step, outcome, console)
      : {};
  }

  #addLateFindings({ service, mayEnd }: Entry, result: StepResult): void {
    const output = service.output.takeLog();
    if (output) result.services = [...(result.services ?? []), { step: service.step.id, output }];
    const { fault, doubt } = service;
    const counts = fault && (fault.crash || fault.matched !== undefined || !mayEnd);
    const late = counts
      ? faultOutcome(fault, service.options)
      : doubt && { verdict: 'untestable', reason: doubt };
    if (!late || this.#hasFault || result.cleanup) return;
    this.#hasFault = true;
    Object.assign(result, late, { skipped: undefined, done: undefined });
    const text = `${late.verdict}, after the last step that counts (${late.reason})`;
    this.environment.emit({ type: 'message', level: 'warn', step: result.step, text });
  }

  #withLogs(outcome: StepOutcome): StepOutcome {
    const services = this.#active.flatMap(({ step, output: log }) => {
      const output = log.takeLog();
      return output ? { step: step.id, output } : [];
    });
    return services.length > 0 ? { ...outcome, services } : outcome;
  }

  async #waitForLag(
    services: readonly RunningService[],
    after: keyof typeof LAG_SECONDS,
    signal: AbortSignal,
  ): Promise<void> {
    if (services.length === 0) return;
    await sleep(services.some(watchesOutput) ? LAG_SECONDS[after] : EXIT_LAG_SECONDS, signal);
  }

  /** Lets the last effects of the steps arrive, and stops the clocks of `silence`. */
  async #settle(entries: readonly Entry[]): Promise<void> {
    const services = entries.map(({ service }) => service);
    for (const service of services) service.timeSilence(false);
    if (this.#hasFault) return;
    await this.#waitForLag(services, 'end', this.environment.cancellation.signal);
    await Promise.all(services.map((service) => service.awaitTrace()));
  }

  /** The last one to start ends first, as it may depend on the others. */
  async #stop(entries: readonly Entry[]): Promise<void> {
    this.#entries = this.#entries.filter((entry) => !entries.includes(entry));
    const errors: unknown[] = [];
    for (const { service } of entries.toReversed()) {
      await service.stop().catch((error: unknown) => errors.push(error));
      if (service.options.once) this.onLost(service.step);
    }
    if (errors.length > 0) throw errors[0];
  }
}
