import { log } from '../output/log.ts';
import { terminal } from '../output/terminal.ts';
import { readProcess } from '../process/process-table.ts';
import { messageOf } from '../util/errors.ts';
import { oneLine } from '../util/plain-text.ts';
import { now, pause } from '../util/time.ts';
import { type AnsweringRun, type RunFinder, survey } from './finder.ts';
import { checkLogIsFile, LogTail } from './log-tail.ts';
import type { RemoteRun } from './remote-run.ts';

const POLL_SECONDS = 0.05;
const ASK_SECONDS = 0.25;
/** A run stops answering just before it exits, and may log a last error in between. */
const EXIT_SECONDS = 2;
const NEWLINE = 0x0a;

async function untilEnded(run: RemoteRun): Promise<void> {
  while ((await survey([run])).length > 0) await pause(ASK_SECONDS);
  const deadline = now() + EXIT_SECONDS;
  while (readProcess(run.pid)?.zombie === false && now() < deadline) await pause(POLL_SECONDS);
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
    last = (await Promise.race([ended, pause(POLL_SECONDS)])) === true;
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
  /** By path, so that a run that resumes another's log does not repeat it. */
  readonly #tails = new Map<string, LogTail>();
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
      await pause(POLL_SECONDS);
    }
  }

  async #watch(run: RemoteRun): Promise<void> {
    const [found] = await survey([run]);
    // A silent run is found again, and so asked again.
    if (!found?.status) return pause(ASK_SECONDS);
    const { log: path, description } = found.status;
    const tail = this.#tails.get(path) ?? new LogTail(path);
    const heading = `==> Run ${run.pid}: ${oneLine(description)} <==\n`;
    const followed = { heading, tail, ended: false };
    try {
      checkLogIsFile(path);
      this.#tails.set(path, tail);
      for (const earlier of this.#followed)
        if (earlier.tail === tail) this.#followed.delete(earlier);
      this.#followed.add(followed);
    } catch (error) {
      log.warn(`Run ${run.pid}: ${messageOf(error)}`);
    }
    await untilEnded(run);
    followed.ended = true;
  }

  async #copy(): Promise<void> {
    while (!terminal.outputFailure) {
      for (const followed of this.#followed) {
        if (followed.ended) this.#followed.delete(followed);
        await drain(followed.tail, (data) => this.#show(followed, data));
      }
      await pause(POLL_SECONDS);
    }
  }

  #show(followed: Followed, data: Buffer): void {
    if (followed !== this.#shown) terminal.out((this.#midLine ? '\n' : '') + followed.heading);
    terminal.out(data);
    this.#shown = followed;
    this.#midLine = data.at(-1) !== NEWLINE;
  }
}
