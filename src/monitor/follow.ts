// `monitor --follow`: streams the logs of live runs.
import { readProcess } from '../system/process/process-table.ts';
import { messageOf } from '../util/errors.ts';
import { oneLine } from '../util/plain-text.ts';
import { now, sleep } from '../util/time.ts';
import { log } from '../views/console/log.ts';
import { terminal } from '../views/console/terminal.ts';
import { type AnsweringRun, queryRuns, type RunFinder } from './finder.ts';
import { checkLogIsFile, LogTail } from './log-tail.ts';
import type { RemoteRun, RunStatus } from './status.ts';

const POLL_SECONDS = 0.05;
const STATUS_POLL_SECONDS = 0.25;
/** A run stops answering just before it exits, and may log a last error in between. */
const EXIT_SECONDS = 2;
const NEWLINE = 0x0a;

async function untilEnded(run: RemoteRun): Promise<void> {
  while ((await queryRuns([run])).length > 0) await sleep(STATUS_POLL_SECONDS);
  const deadline = now() + EXIT_SECONDS;
  while (readProcess(run.pid)?.zombie === false && now() < deadline) await sleep(POLL_SECONDS);
}

/** Copies all that is new, as fast as the reader takes it. */
async function drain(tail: LogTail, show: (data: Buffer) => void): Promise<void> {
  for (let data = tail.read(); data.length > 0 && !terminal.outputFailure; data = tail.read()) {
    show(data);
    await terminal.flush();
  }
}

/** Shows a run's log from its beginning until the run ends. */
export async function followOne({ run, status }: AnsweringRun): Promise<void> {
  checkLogIsFile(status.log);
  const tail = new LogTail(status.log);
  const ended = untilEnded(run).then(() => true);
  for (let last = false; !terminal.outputFailure; ) {
    await drain(tail, (data) => terminal.out(data));
    if (last) return;
    last = (await Promise.race([ended, sleep(POLL_SECONDS)])) === true;
  }
}

interface Followed {
  heading: string;
  tail: LogTail;
  ended: boolean;
}

/** Shows the logs of all runs, present and future, with a heading wherever the run changes. */
export class AllFollower {
  readonly #known = new Set<number>();
  readonly #followed = new Set<Followed>();
  /** The last run to use each log file, so that a resumed run's earlier lines are not shown twice. */
  readonly #byPath = new Map<string, Followed>();
  #shown: Followed | undefined;
  #midLine = false;

  constructor(private readonly finder: RunFinder) {}

  /** Ends only when nobody reads the output any more: git may start another run at any time. */
  async follow(): Promise<void> {
    log.info('Following every run, and waiting for new ones. Ctrl-C ends it.');
    await Promise.race([this.#discover(), this.#copy()]);
  }

  async #discover(): Promise<never> {
    for (;;) {
      for (const run of await this.finder.candidates()) {
        if (this.#known.has(run.pid)) continue;
        this.#known.add(run.pid);
        void this.#watch(run).finally(() => this.#known.delete(run.pid));
      }
      await sleep(POLL_SECONDS);
    }
  }

  async #watch(run: RemoteRun): Promise<void> {
    const [found] = await queryRuns([run]);
    // An unresponsive run is left for `#discover` to find again.
    if (!found?.status) return sleep(STATUS_POLL_SECONDS);
    const followed = this.#add(found.status);
    await untilEnded(run);
    if (followed) followed.ended = true;
  }

  #add({ pid, description, log: path }: RunStatus): Followed | undefined {
    try {
      checkLogIsFile(path);
      const earlier = this.#byPath.get(path);
      if (earlier) this.#followed.delete(earlier);
      const tail = earlier && !earlier.tail.replaced ? earlier.tail : new LogTail(path);
      const followed = {
        heading: `==> Run ${pid}: ${oneLine(description)} <==\n`,
        tail,
        ended: false,
      };
      this.#byPath.set(path, followed);
      this.#followed.add(followed);
      return followed;
    } catch (error) {
      log.warn(`Run ${pid}: ${messageOf(error)}`);
      return undefined;
    }
  }

  async #copy(): Promise<void> {
    while (!terminal.outputFailure) {
      for (const followed of this.#followed) {
        if (followed.ended) this.#followed.delete(followed);
        await drain(followed.tail, (data) => this.#show(followed, data));
      }
      await sleep(POLL_SECONDS);
    }
  }

  #show(followed: Followed, data: Buffer): void {
    if (followed !== this.#shown) terminal.out((this.#midLine ? '\n' : '') + followed.heading);
    terminal.out(data);
    this.#shown = followed;
    this.#midLine = data.at(-1) !== NEWLINE;
  }
}
