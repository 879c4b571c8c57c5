import type { RunControl } from '../../engine/control.ts';
import type { Progress } from '../../engine/progress.ts';
import type { Listener } from '../../model/events.ts';
import type { Plan } from '../../model/plan.ts';
import { echoOutput } from './echo.ts';
import { logEvents } from './event-logger.ts';
import type { LiveStatus } from './live/live-status.ts';
import { log, logIsText } from './log.ts';
import { QuietOutput } from './quiet-output.ts';
import { SlowStepWatch } from './slow-steps.ts';
import { type Screen, terminal } from './terminal.ts';

export interface DisplayOptions {
  /** Where the steps' output is shown. */
  outputTo: 'out' | 'err';
  /** Show a step's output only when it fails. */
  quiet: boolean;
}

export interface DisplayedRun {
  plan: Plan;
  control: RunControl;
  progress: Progress;
}

function screenForStatus({ outputTo }: DisplayOptions): Screen | undefined {
  const { CI, TERM } = process.env;
  if (CI || TERM === 'dumb' || !logIsText()) return undefined;
  return terminal.screen({ usesStdout: outputTo === 'out' });
}

/** All that the user sees of a run while it goes on: the log, the steps' output and the status. */
export class Display {
  /** These read `progress`, so call them after it has been updated with the event. */
  readonly listeners: Listener[];
  readonly #screen: Screen | undefined;
  readonly #slowSteps: SlowStepWatch;
  #status: LiveStatus | undefined;

  constructor(
    options: DisplayOptions,
    private readonly run: DisplayedRun,
  ) {
    const { plan, progress } = run;
    const nameOf = (worker: number): string | undefined => progress.workers[worker - 1]?.name;
    const show = (data: Buffer): void => terminal[options.outputTo](data);
    const quiet = options.quiet ? new QuietOutput(progress, show) : undefined;
    this.#screen = screenForStatus(options);
    this.#slowSteps = new SlowStepWatch(plan.steps, (worker, text) => {
      const name = nameOf(worker);
      log.warn(name === undefined ? text : `[${name}] ${text}`);
    });
    this.listeners = [
      this.#slowSteps.listen,
      logEvents(plan.steps, progress, nameOf, { brief: this.#screen !== undefined }),
      echoOutput({ nameOf, show: quiet?.write ?? show }),
      (event) => quiet?.listen(event),
      (event) => this.#status?.listen(event),
    ];
  }

  async start(): Promise<void> {
    if (!this.#screen) return;
    const { LiveStatus } = await import('./live/live-status.ts');
    this.#status = new LiveStatus(this.#screen, this.run);
  }

  stop(): void {
    this.#slowSteps.stop();
    this.#status?.stop();
    this.#status = undefined;
  }
}
