import type { ControlCommand, RunControl } from '../engine/control.ts';
import type { Progress, WorkerProgress } from '../engine/progress.ts';
import type { Listener } from '../model/events.ts';
import { type Step, stepsById } from '../model/plan.ts';
import { now, secondsSince } from '../util/time.ts';
import type { BasicStatus, Property } from './properties.ts';
import type { RunStatus, WorkerStatus } from './status.ts';

/** What monitors can see and control of a run or a hunt. */
export interface MonitoredRun {
  description: string;
  /** This path and the log's are absolute. */
  reportPath: string;
  logPath: string;
  steps: readonly Step[];
  control: RunControl;
  progress: Progress;
}

/** A step's notification is cut to this length. The log has all of it. */
const MAX_NOTIFICATION_LENGTH = 4096;
const MAX_DISPLAY_SECONDS = 24 * 3600;

function workerStatus({
  name,
  state,
  commit,
  revert,
  step: current,
}: WorkerProgress): WorkerStatus {
  const step = current && {
    name: current.step.name,
    category: current.step.category,
    iteration: current.stack.join('.'),
    seconds: secondsSince(current.since),
  };
  return {
    name: name ?? null,
    state,
    commit: commit ?? null,
    revert: revert?.[0],
    step: step ?? null,
  };
}

/** A run's status and commands, as its sockets and the session bus offer them to monitors. */
export class LiveRun {
  readonly #started = new Date().toISOString();
  readonly #startedMonotonic = now();
  readonly #changeListeners: ((property: Property) => void)[] = [];
  #states: { previousState: string; state: string };
  #iteration: number;
  #reportUrl: string | null = null;
  #notification: RunStatus['notification'] = null;

  constructor(private readonly run: MonitoredRun) {
    this.#states = { previousState: run.control.state, state: run.control.state };
    this.#iteration = run.progress.iteration;
    run.control.onState((state) => {
      this.#states = { previousState: this.#states.state, state };
      this.#changed('State');
    });
  }

  readonly listen: Listener = (event) => {
    if (event.type === 'iteration-started' && this.run.progress.iteration !== this.#iteration) {
      this.#iteration = this.run.progress.iteration;
      this.#changed('Iteration');
    } else if (event.type === 'notification') {
      this.#notification = {
        step: stepsById(this.run.steps).get(event.step)?.name ?? '',
        text: event.text.slice(0, MAX_NOTIFICATION_LENGTH),
        seconds: Math.min(event.seconds, MAX_DISPLAY_SECONDS),
      };
      this.#changed('StepNotif');
    }
  };

  setReportUrl(url: string): void {
    if (url === this.#reportUrl) return;
    this.#reportUrl = url;
    this.#changed('ReportPath');
  }

  onChange(listener: (property: Property) => void): void {
    this.#changeListeners.push(listener);
  }

  #changed(property: Property): void {
    for (const listener of this.#changeListeners) listener(property);
  }

  command(command: ControlCommand): void {
    this.run.control.command(command);
  }

  basics(): BasicStatus {
    return {
      pid: process.pid,
      description: this.run.description,
      ...this.#states,
      iteration: this.#iteration,
      started: this.#started,
      startedMonotonic: this.#startedMonotonic,
      seconds: secondsSince(this.#startedMonotonic),
      report: this.run.reportPath,
      reportUrl: this.#reportUrl,
      log: this.run.logPath,
      notification: this.#notification,
    };
  }

  status(): RunStatus {
    const { control, progress } = this.run;
    const request = control.interruption ? 'kill' : control.request;
    const granted = request === 'pause' && control.state === 'paused';
    return {
      ...this.basics(),
      request: granted ? null : (request ?? null),
      total: progress.total,
      counts: progress.counts,
      measuring: progress.huntedStep === undefined ? undefined : true,
      wholeIds: progress.wholeIds || undefined,
      secondsLeft: progress.secondsLeft ?? null,
      workers: progress.workers.map(workerStatus),
      leaders: progress.leaders(),
    };
  }
}
