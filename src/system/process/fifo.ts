import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { existsSync } from 'node:fs';
import { join } from 'node:path';
import { setImmediate } from 'node:timers/promises';
import { UserError } from '../../util/errors.ts';
import { scratchDirectory } from '../../util/files.ts';
import { host } from '../../util/host.ts';

export const newFifoPath = (): string => join(scratchDirectory(), 'output');

const wanted: string[] = [];
let making: Promise<unknown> | undefined;

/** Node cannot make a FIFO itself. Workers that start together share one process for it. */
async function makeWanted(): Promise<unknown> {
  await setImmediate();
  making = undefined;
  return once(spawn('mkfifo', wanted.splice(0), { detached: true, stdio: 'ignore' }), 'exit');
}

/** The path of a new FIFO, alone in a scratch folder. */
export async function takeFifo(): Promise<string> {
  const early = host.fifo;
  host.fifo = undefined;
  const ready = await early;
  if (ready && existsSync(ready)) return ready;
  const path = newFifoPath();
  wanted.push(path);
  making ??= makeWanted().catch(() => {});
  await making;
  if (existsSync(path)) return path;
  throw new UserError(`Cannot make a pipe for output: mkfifo ${path} failed.`);
}
