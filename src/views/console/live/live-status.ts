import type { RunControl } from '../../../engine/control.ts';
import type { Progress } from '../../../engine/progress.ts';
import type { Listener } from '../../../model/events.ts';
import { isInteractive } from '../../../steps/ask.ts';
import { messageOf } from '../../../util/errors.ts';
import { now } from '../../../util/time.ts';
import { log } from '../log.ts';
import { type Screen, terminal } from '../terminal.ts';
import { Footer } from './footer.ts';
import { beforeSuspending, inBackground } from './foreground.ts';
import { layOut, type Status } from './layout.ts';
import { renderLine } from './line.ts';

const TICK_MS = 200;
const LEADERS_SECONDS = 1;

function describeState({ interruption, request, state }: RunControl): string {
  if (interruption || request === 'stop') return 'stopping';
  if (state === 'paused') return 'paused';
  return request === 'pause' ? 'pausing' : '';
}

/** Shows the run's progress at the bottom of the screen, until `stop` is called. */
export class LiveStatus {
  readonly #footer: Footer;
  readonly #start = now();
  readonly #timer: NodeJS.Timeout;
  readonly #removeSuspendListener: () => void;
  #search: Pick<Status, 'leaders' | 'outlook'> = { leaders: [] };
  #searchRead = { completed: 0, at: -Infinity };
  /** Whether an interactive step is using the terminal. */
  #interactive = false;
  #stopped = false;

  constructor(
    private readonly screen: Screen,
    private readonly run: { progress: Progress; control: RunControl },
  ) {
    this.#footer = new Footer(screen, () => this.#safeLines());
    this.#timer = setInterval(() => this.#footer.draw(), TICK_MS).unref();
    this.#removeSuspendListener = beforeSuspending(() => this.#footer.eraseBelow());
    process.on('exit', this.stop);
    terminal.overlay = this.#footer;
  }

  readonly listen: Listener = ({ type, worker }) => {
    if (type === 'step-finished') {
      this.#footer.cursor.reclaim();
      this.#interactive = false;
    } else if (type === 'step-started') {
      const step = this.run.progress.workers[worker - 1]?.step?.step;
      this.#interactive = step !== undefined && isInteractive(step);
      if (this.#interactive) this.#footer.erase();
    }
  };

  readonly stop = (): void => {
    this.#stopped = true;
    clearInterval(this.#timer);
    this.#removeSuspendListener();
    process.off('exit', this.stop);
    this.#footer.erase();
    terminal.overlay = undefined;
  };

  /** The state of a search is cached: it is costly, and changes only as an iteration ends. */
  #currentSearch(): Pick<Status, 'leaders' | 'outlook'> {
    const { progress } = this.run;
    const { completed, at } = this.#searchRead;
    if (progress.completed !== completed && now() - at > LEADERS_SECONDS) {
      this.#search = { leaders: progress.leaders(), outlook: progress.outlook() };
      this.#searchRead = { completed: progress.completed, at: now() };
    }
    return this.#search;
  }

  #lines(): string[] {
    const { progress, control } = this.run;
    const { columns, rows } = this.screen.size();
    const status = {
      progress,
      state: describeState(control),
      seconds: now() - this.#start,
      ...this.#currentSearch(),
    };
    // The last column stays empty, as terminals disagree on what erasing does from there.
    const size = { columns: columns - 1, rows };
    return layOut(status, size).map((line) =>
      renderLine(line, size.columns, !process.env.NO_COLOR),
    );
  }

  /** An error while drawing turns the status off. It must never end the run. */
  #safeLines(): string[] {
    if (this.#stopped || this.#interactive || inBackground()) return [];
    try {
      return this.#lines();
    } catch (error) {
      this.stop();
      log.warn(`The live status is off after an error: ${messageOf(error)}`);
      return [];
    }
  }
}
