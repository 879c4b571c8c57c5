import type { RunControl } from '../../engine/control.ts';
import type { Progress } from '../../engine/progress.ts';
import type { Listener } from '../../model/events.ts';
import type { Plan } from '../../model/plan.ts';
import { asksPerson } from '../../steps/ask.ts';
import type { BriefHunt } from './brief/brief-hunt.ts';
import { echoOutput } from './echo.ts';
import { logEvents } from './event-logger.ts';
import { HeldOutput, keptOutput } from './held-output.ts';
import type { LiveStatus } from './live/live-status.ts';
import { log, logIsText } from './log.ts';
import { SlowStepWatch } from './slow-steps.ts';
import { type Screen, terminal } from './terminal.ts';

export interface DisplayOptions {
  /** Where the steps' output is shown. */
  outputTo: 'out' | 'err';
  /** Show a step's output only when it fails. */
  quiet: boolean;
  /** Show a hunt's visits in place of its iterations, its steps and their output. Runs do not load the class. */
  brief?: typeof BriefHunt | undefined;
}

/** A person who is asked about a commit needs to see what its steps printed. */
export const isBrief = ({ brief }: DisplayOptions, { steps }: Plan): boolean =>
  !!brief && !asksPerson(steps);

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
  readonly #brief: BriefHunt | undefined;
  #status: LiveStatus | undefined;

  constructor(
    options: DisplayOptions,
    private readonly run: DisplayedRun,
  ) {
    const { plan, progress } = run;
    const nameOf = (worker: number): string | undefined => progress.workers[worker - 1]?.name;
    const show = (data: Buffer | string): void => terminal[options.outputTo](data);
    const Brief = isBrief(options, plan) ? options.brief : undefined;
    const brief = Brief && new Brief(plan, progress, show);
    const onFailure = brief?.onFailedOutput ?? ((tail) => show(keptOutput(tail)));
    const held = brief || options.quiet ? new HeldOutput(progress, show, onFailure) : undefined;
    this.#brief = brief;
    this.#screen = screenForStatus(options);
    this.#slowSteps = new SlowStepWatch(plan.steps, (worker, text) => {
      const name = nameOf(worker);
      log.warn(name === undefined ? text : `[${name}] ${text}`);
    });
    this.listeners = [
      this.#slowSteps.listen,
      (event) => brief?.listen(event),
      logEvents(plan.steps, progress, nameOf, brief ? 'none' : this.#screen ? 'notable' : 'all'),
      echoOutput({ nameOf, show: held?.write ?? show }),
      (event) => held?.listen(event),
      (event) => this.#status?.listen(event),
    ];
  }

  async start(): Promise<void> {
    if (!this.#screen) return this.#brief?.showSignsOfLife();
    const { LiveStatus } = await import('./live/live-status.ts');
    this.#status = new LiveStatus(this.#screen, this.run);
  }

  stop(): void {
    this.#slowSteps.stop();
    this.#brief?.stop();
    this.#status?.stop();
    this.#status = undefined;
  }
}
