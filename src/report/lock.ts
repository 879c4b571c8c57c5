// A report's lock is a folder. Each process that wants to write puts a claim in it: an empty file
// named `<pid>.<start time>@<host>`.

import {
  mkdirSync,
  readdirSync,
  rmdirSync,
  rmSync,
  statSync,
  utimesSync,
  writeFileSync,
} from 'node:fs';
import { hostname } from 'node:os';
import { join } from 'node:path';
import { readProcess, sendSignal } from '../system/process/process-table.ts';
import { codeOf, UserError } from '../util/errors.ts';
import { canonicalPath, fileError } from '../util/files.ts';
import { sleep } from '../util/time.ts';
import { LOCK_SUFFIX } from './sidecar-suffixes.ts';

const ATTEMPTS = 5;
const HEARTBEAT_MS = 10_000;
/** A claim from another host counts as dead once its file has gone untouched for this long. */
const FOREIGN_CLAIM_MS = 60_000;

interface Claim {
  name: string;
  pid: number;
  started: string;
  host: string;
}

const thisHost = (): string => encodeURIComponent(hostname());

function parseClaim(name: string): Claim[] {
  const [, pid, started = '', host = ''] = /^([1-9]\d*)\.(\d*)@(.*)$/.exec(name) ?? [];
  return pid ? [{ name, pid: Number(pid), started, host }] : [];
}

function isAlive(directory: string, claim: Claim): boolean {
  if (claim.host !== thisHost()) {
    const touched = statSync(join(directory, claim.name), { throwIfNoEntry: false })?.mtimeMs ?? 0;
    return Date.now() - touched < FOREIGN_CLAIM_MS;
  }
  const entry = readProcess(claim.pid);
  return entry ? !entry.zombie && entry.started === claim.started : sendSignal(claim.pid, 0);
}

function removeClaim(directory: string, name: string): void {
  try {
    rmSync(join(directory, name), { force: true });
    rmdirSync(directory);
  } catch {
    // Another claim is in the folder, or a step has removed it.
  }
}

/**
 * Adds this process's claim, then returns another live claim if there is one. Of two processes that
 * race, at least one sees the other. With a single lock file, removing a dead owner's lock could
 * remove a live one that had just replaced it.
 */
function claimAndFindOwner(directory: string, own: string): Claim | undefined {
  for (;;) {
    try {
      mkdirSync(directory, { recursive: true });
      writeFileSync(join(directory, own), '');
      break;
    } catch (error) {
      // The last writer may remove the folder between those two calls.
      const vanished =
        codeOf(error) === 'ENOENT' && (error as NodeJS.ErrnoException).syscall === 'open';
      if (!vanished) throw error;
    }
  }
  for (const claim of readdirSync(directory).flatMap(parseClaim)) {
    if (claim.name === own) continue;
    if (isAlive(directory, claim)) return claim;
    removeClaim(directory, claim.name);
  }
  return undefined;
}

function keepClaimAlive(directory: string, own: string): void {
  const beat = (): void => {
    try {
      utimesSync(join(directory, own), new Date(), new Date());
    } catch {
      // A step has removed the lock, which does not stop this writer.
    }
  };
  setInterval(beat, HEARTBEAT_MS).unref();
  process.on('exit', () => removeClaim(directory, own));
}

/** Makes this process the only writer of a report, until it exits. */
export async function lockReport(path: string): Promise<void> {
  const directory = canonicalPath(path) + LOCK_SUFFIX;
  const own = `${process.pid}.${readProcess(process.pid)?.started ?? ''}@${thisHost()}`;
  for (let attempt = 1; ; attempt++) {
    let owner: Claim | undefined;
    try {
      owner = claimAndFindOwner(directory, own);
    } catch (error) {
      throw fileError('write the report', path, error);
    }
    if (!owner) return keepClaimAlive(directory, own);
    removeClaim(directory, own);
    if (attempt === ATTEMPTS) {
      const where = owner.host === thisHost() ? '' : ` on ${owner.host}`;
      throw new UserError(`${path} is locked: process ${owner.pid}${where} is writing to it.`);
    }
    await sleep(Math.random() * 0.05);
  }
}
