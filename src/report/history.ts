import { existsSync, mkdirSync, readdirSync, symlinkSync } from 'node:fs';
import { dirname, join, resolve } from 'node:path';
import type { Repository } from '../system/git/repository.ts';
import { UserError } from '../util/errors.ts';
import { canonicalPath } from '../util/files.ts';
import { shortId } from '../util/format.ts';
import { openReport } from './open.ts';
import type { Report } from './report.ts';

const ENTRY = /^\d{8}T\d{6}\.\d{3}Z-.*\.yml$/;

const timeStamp = (time: number): string => new Date(time).toISOString().replace(/[-:]/g, '');

/** The reports made in one worktree, or outside a repository in one folder. */
export class History {
  readonly directory: string;

  constructor(repository: Repository | undefined) {
    this.directory = repository ? join(repository.gitDir, 'bisector') : resolve('.bisector');
  }

  /** Returns a report path that no other run has, and that sorts by time. */
  freshPath(commit: string | undefined): string {
    const name = [timeStamp(Date.now()), commit && shortId(commit), process.pid]
      .filter(Boolean)
      .join('-');
    return join(this.directory, `${name}.yml`);
  }

  /** Adds a symbolic link to a report that is stored elsewhere. */
  link(path: string, commit: string | undefined): void {
    try {
      if (dirname(path) === this.directory) return;
      mkdirSync(this.directory, { recursive: true });
      symlinkSync(resolve(path), this.freshPath(commit));
    } catch {
      // In a read-only checkout the run goes on without a history entry.
    }
  }

  #entries(): string[] {
    const names = existsSync(this.directory) ? readdirSync(this.directory) : [];
    return names.filter((name) => ENTRY.test(name));
  }

  /** The short ids of the commits that have had a run since that time. It opens no report. */
  commitsSince(time: number): Set<string> {
    const stamp = timeStamp(time);
    const recent = this.#entries().filter((name) => name >= stamp);
    return new Set(recent.flatMap((name) => /Z-([0-9a-f]+)-/.exec(name)?.[1] ?? []));
  }

  /** Returns the reports that still exist, oldest first. */
  paths(): string[] {
    const newestFirst = this.#entries()
      .sort()
      .reverse()
      .map((name) => join(this.directory, name))
      .filter((path) => existsSync(path));
    return [...new Set(newestFirst.map(canonicalPath))].reverse();
  }

  /** The newest readable report that passes the test. */
  async findLatest(test: (report: Report) => boolean): Promise<string | undefined> {
    for (const path of this.paths().reverse()) {
      const report = await openReport(path).catch(() => undefined);
      if (report && test(report)) return path;
    }
    return undefined;
  }

  latest(): string {
    const path = this.paths().at(-1);
    if (path) return path;
    throw new UserError(`No report has been made here (${this.directory}). Name one to open it.`);
  }
}
