import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { existsSync } from 'node:fs';
import { join } from 'node:path';
import { setImmediate } from 'node:timers/promises';
import { UserError } from '../../util/errors.ts';
import { scratchDirectory } from '../../util/files.ts';

const queuedPaths: string[] = [];
let nextBatch: Promise<unknown> | undefined;

/** Node cannot make a FIFO itself. Workers that start together share one call of mkfifo. */
async function makeQueued(): Promise<unknown> {
  await setImmediate();
  nextBatch = undefined;
  return once(spawn('mkfifo', queuedPaths.splice(0), { detached: true, stdio: 'ignore' }), 'exit');
}

/** Resolves with the path of a new FIFO, which is alone in a scratch folder. */
export async function makeFifo(): Promise<string> {
  const path = join(scratchDirectory(), 'output');
  queuedPaths.push(path);
  nextBatch ??= makeQueued().catch(() => {});
  await nextBatch;
  if (existsSync(path)) return path;
  throw new UserError(`Cannot make a pipe for output: mkfifo ${path} failed.`);
}
