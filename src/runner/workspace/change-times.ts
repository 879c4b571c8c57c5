import { lutimesSync } from 'node:fs';
import { join } from 'node:path';
import { type PathChange, refreshIndex } from '../../system/git/checkout.ts';
import type { GitOptions } from '../../system/git/git.ts';
import { hasSubmodules } from '../../system/git/status.ts';
import { listUntracked, statIfThere } from '../../system/git/untracked.ts';
import { sleep } from '../../util/time.ts';

/** After a visit shorter than this, waiting for the clock would take a large share of the time. */
const QUICK_VISIT_SECONDS = 2;
const MAX_SECONDS_AHEAD = 20;
/** The clock that dates files lags by up to one tick of the kernel. */
const TICK_SECONDS = 0.02;

const wallClock = (): number => Date.now() / 1000;

/**
 * Gives the files that a checkout changes a later whole second than the last visit saw, because
 * Python's cache and some build tools compare no finer. It waits for that second, since `make`
 * complains of files from the future. Where visits are quick and build nothing in the folder, it
 * dates the files ahead instead.
 */
export class ChangeTimes {
  readonly #created = wallClock();
  readonly #datedAhead = new Set<string>();
  #second = 0;
  #loaded = 0;
  #used = 0;

  /** Notes that steps have looked at the files until now. */
  markUsed(): void {
    this.#used = wallClock();
  }

  async around<T extends { changes: PathChange[] }>(
    where: GitOptions,
    checkOut: () => Promise<T>,
  ): Promise<T> {
    this.#second = Math.max(Math.floor(this.#used), this.#second) + 1;
    const isEarly = this.#secondsAhead() > 0;
    if (isEarly && !(await this.#mayDateAhead(where))) await this.#wait(where.signal);
    const result = await checkOut();
    if (isEarly) await this.#date(result.changes, where);
    this.#loaded = wallClock();
    return result;
  }

  /** Runs the last checkout of a folder that outlives the hunt, and leaves no file dated ahead. */
  async aroundLast(where: GitOptions, checkOut: () => Promise<void>): Promise<void> {
    this.#second = Math.floor(this.#used) + 1;
    await this.#wait(where.signal);
    await checkOut();
    const time = new Date();
    for (const path of this.#datedAhead) {
      if ((statIfThere(path)?.mtime ?? time) > time) lutimesSync(path, time, time);
    }
    if (this.#datedAhead.size > 0) await refreshIndex(where);
  }

  #secondsAhead(): number {
    return this.#second + TICK_SECONDS - wallClock();
  }

  #wait(signal: AbortSignal | undefined): Promise<void> {
    return sleep(Math.min(Math.max(this.#secondsAhead(), 0), 1 + TICK_SECONDS), signal);
  }

  async #mayDateAhead(where: GitOptions): Promise<boolean> {
    const wasQuick = this.#used - this.#loaded < QUICK_VISIT_SECONDS;
    // The files of submodules are not among the changes, so only a wait dates them.
    if (!wasQuick || this.#secondsAhead() > MAX_SECONDS_AHEAD || hasSubmodules(where.cwd)) {
      return false;
    }
    return (await listUntracked(where)).every((path) => {
      const stats = statIfThere(join(where.cwd, path));
      return !stats || (!stats.isDirectory() && stats.mtimeMs / 1000 < this.#created);
    });
  }

  async #date(changes: readonly PathChange[], where: GitOptions): Promise<void> {
    const tooOld = changes
      .flatMap(({ path, action }) => (action === 'remove' ? [] : join(where.cwd, path)))
      .filter((path) => (statIfThere(path)?.mtimeMs ?? Infinity) < this.#second * 1000);
    for (const path of tooOld) {
      lutimesSync(path, this.#second, this.#second);
      this.#datedAhead.add(path);
    }
    if (tooOld.length > 0) await refreshIndex(where);
  }
}
