import { resolve } from 'node:path';
import { RunControl, routeSignals } from '../../engine/control.ts';
import { type JobSource, Pool, type PoolEnding, type PoolSetup } from '../../engine/pool.ts';
import { Progress } from '../../engine/progress.ts';
import type { Listener, RunEvent } from '../../model/events.ts';
import { type Plan, stepLabel, stepsById, type WorkerSpec } from '../../model/plan.ts';
import type { Iteration, StepResult } from '../../model/result.ts';
import { type Publication, publishRun } from '../../monitor/publish.ts';
import type { ClassLoader } from '../../plan/classes.ts';
import type { EndRecord } from '../../report/records.ts';
import { ARTIFACTS_SUFFIX } from '../../report/sidecar-suffixes.ts';
import type { JournalWriter } from '../../report/writer.ts';
import { recordEvents } from '../../report/writer.ts';
import { huntedMetric } from '../../search/hunt-steps.ts';
import { UnitKeeper, type UnitMemory } from '../../steps/metrics/unit-keeper.ts';
import { hasTrait } from '../../steps/traits.ts';
import type { BackgroundUpload } from '../../system/artifacts/background-upload.ts';
import type { ArtifactService } from '../../system/artifacts/service.ts';
import { onAbort } from '../../util/abort.ts';
import { messageOf } from '../../util/errors.ts';
import { plural } from '../../util/format.ts';
import { Display, type DisplayOptions } from '../../views/console/display.ts';
import { log, logToFile } from '../../views/console/log.ts';
import { LogFile } from '../../views/console/log-file.ts';
import { terminal } from '../../views/console/terminal.ts';
import { createWorkers, workerNames } from '../workers/worker-spec.ts';
import { uploadInBackground } from './report-upload.ts';

/** What the user chooses, alike for a run and a hunt. */
export interface SessionOptions extends DisplayOptions {
  dbus: boolean;
  /** Where the report is uploaded, if it is. */
  uploadTo: ArtifactService | undefined;
}

export interface SessionSetup extends SessionOptions {
  plan: Plan;
  workers: WorkerSpec;
  classes: ClassLoader;
  description: string;
  reportPath: string;
  logPath: string;
  /** Called once the log is known to be writable. */
  openJournal(): JournalWriter | Promise<JournalWriter>;
  /** The iterations of the report that is resumed, if one is. */
  earlier: readonly Iteration[] | undefined;
  /** Under `git bisect run`: the units that other commits printed. */
  unitMemory?: UnitMemory | undefined;
}

const FINAL_STATES = {
  completed: 'completed',
  timeout: 'completed',
  stopped: 'stopped',
  interrupted: 'stopped',
  aborted: 'aborted',
  'no-workers': 'aborted',
  yielded: 'yielded',
} as const;

/** Connects the workers' events to their listeners: the journal, log, terminal and monitors. */
export class Session {
  readonly progress: Progress;
  readonly #listeners: Listener[];
  readonly #display: Display;
  readonly #publication: Publication;
  readonly #units: UnitKeeper;
  #upload: BackgroundUpload | undefined;

  private constructor(
    readonly setup: Omit<SessionSetup, 'earlier' | 'openJournal'>,
    readonly control: RunControl,
    readonly journal: JournalWriter,
    earlier: readonly Iteration[],
  ) {
    const names = workerNames(setup.workers);
    const nameOf = (worker: number): string | undefined => names[worker - 1];
    this.progress = new Progress(setup.plan, names, earlier);
    const { description, reportPath, plan, dbus } = setup;
    this.progress.huntedStep = plan.hunt && huntedMetric(plan.steps)?.id;
    const memory = setup.unitMemory;
    this.#units = new UnitKeeper(
      { steps: plan.steps, earlier, memory, searching: !!(plan.hunt ?? memory) },
      (step, text) => log.warn(`${stepLabel(step)}: ${text}`),
    );
    const facts = {
      description,
      reportPath,
      logPath: resolve(setup.logPath),
      steps: plan.steps,
    };
    this.#publication = publishRun({ ...facts, control, progress: this.progress }, { dbus });
    this.#display = new Display(setup, { plan, control, progress: this.progress });
    this.#listeners = [
      recordEvents(journal, nameOf),
      this.progress.listen,
      ...this.#display.listeners,
      this.#publication.listen,
      ({ type }) => type === 'iteration-finished' && this.#upload?.request(),
    ];
  }

  static async open({ earlier, openJournal, ...setup }: SessionSetup): Promise<Session> {
    const control = new RunControl();
    routeSignals(control);
    onAbort(control.cancellation.signal, () => terminal.limitFlushWait());
    const file = new LogFile(setup.logPath, (error) => control.fail(error));
    const journal = await openJournal();
    if (!earlier) file.empty();
    logToFile(file);
    const session = new Session(setup, control, journal, earlier ?? []);
    const onUrl = (url: string): void => session.#publication.setReportUrl(url);
    session.#upload = setup.uploadTo && (await uploadInBackground(setup.uploadTo, journal, onUrl));
    return session;
  }

  /** The first lines of the log. It takes the warnings out of their list. */
  announce(opening: string, warnings: string[]): void {
    log.info(opening);
    const { completed } = this.progress;
    const resumed = completed > 0 ? `, resumed after ${plural(completed, 'iteration')}` : '';
    log.info(`Report: ${this.setup.reportPath}${resumed} (PID ${process.pid})`);
    for (const warning of warnings.splice(0)) log.warn(warning);
  }

  listen(listener: Listener): void {
    this.#listeners.push(listener);
  }

  readonly #emit = (event: RunEvent): void => {
    for (const listener of this.#listeners) {
      try {
        listener(event);
      } catch (error) {
        this.control.fail(error);
      }
    }
  };

  #boardFault({ step: id }: StepResult): string | undefined {
    const step = stepsById(this.setup.plan.steps).get(id);
    return step && hasTrait(step, 'touches-board') ? `${stepLabel(step)} aborted` : undefined;
  }

  /** Runs `first`, then jobs until something ends them. An error is kept for `close` to throw. */
  async work(
    source: JobSource,
    env: Record<string, string>,
    first: () => Promise<void>,
    {
      review = (iteration) => iteration,
      afterIteration,
    }: Pick<PoolSetup, 'review' | 'afterIteration'> = {},
  ): Promise<PoolEnding> {
    const { plan, classes, workers: spec, reportPath } = this.setup;
    const { control } = this;
    const emit = this.#emit;
    const common = { plan, env, cwd: process.cwd(), artifactRoot: reportPath + ARTIFACTS_SUFFIX };
    const ending = await this.attempt(async () => {
      await this.#display.start();
      await first();
      const { cancellation } = control;
      const workers = await createWorkers(spec, common, { classes, cancellation, emit });
      const boardFault = (abort: StepResult): string | undefined => this.#boardFault(abort);
      return new Pool({
        workers,
        source,
        control,
        emit,
        boardFault,
        review: (iteration) => review(this.#units.review(iteration)),
        afterIteration,
        timeout: plan.settings.timeout,
      }).run();
    });
    this.#display.stop();
    return ending ?? 'interrupted';
  }

  /** Returns why the run must abort although no step did: it was cut short, or lost its workers. */
  whyCutShort(ending: PoolEnding, { settled }: { settled: boolean }): string | undefined {
    if (this.control.failure) return 'an error ended the run';
    if (ending === 'no-workers') return 'no worker is left';
    if (settled || (ending !== 'interrupted' && ending !== 'stopped')) return undefined;
    const cause = this.control.interruption ?? 'monitor --stop';
    return `${cause} cut the run short before its verdict was settled`;
  }

  /** Runs `work`. An error is kept for `close` to throw, so that the clean-up still happens. */
  async attempt<T>(work: () => Promise<T>): Promise<T | undefined> {
    try {
      return await work();
    } catch (error) {
      // Only the first error is thrown, and a later one may say what was left undone.
      const earlier = this.control.failure;
      if (earlier && messageOf(earlier.error) !== messageOf(error)) log.error(messageOf(error));
      this.control.fail(error);
      return undefined;
    }
  }

  async close(end: Omit<EndRecord, 'type' | 'date'>): Promise<void> {
    const { control, journal } = this;
    const { ending } = end;
    if (ending === 'interrupted') log.info(`Interrupted by ${control.interruption}.`);
    await this.attempt(async () => {
      journal.record({ type: 'end', date: new Date().toISOString(), ...end });
    });
    await this.attempt(() => journal.close());
    // The signal that ended the run does not cancel the last upload, but a second signal does.
    const { signal, force } = control.cancellation;
    if (this.#upload) log.info('Uploading the report a last time. Ctrl-C skips that.');
    await this.#upload?.finish(signal.aborted ? force : signal);
    control.setState(FINAL_STATES[ending]);
    await this.#publication.close();
    if (control.failure) throw control.failure.error;
  }
}
