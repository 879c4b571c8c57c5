import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { existsSync } from 'node:fs';
import { join } from 'node:path';
import { UserError } from '../util/errors.ts';
import { scratchDirectory } from '../util/files.ts';
import { host } from '../util/host.ts';

export const newFifoPath = (): string => join(scratchDirectory(), 'output');

/** The path of a new FIFO, alone in a scratch folder. Node cannot make one itself. */
export async function takeFifo(): Promise<string> {
  const early = host.fifo;
  host.fifo = undefined;
  const path = (await early) ?? newFifoPath();
  if (existsSync(path)) return path;
  const mkfifo = spawn('mkfifo', [path], { detached: true, stdio: 'ignore' });
  const [code] = await once(mkfifo, 'exit').catch(() => []);
  if (code === 0) return path;
  throw new UserError(`Cannot make a pipe for output: mkfifo ${path} failed.`);
}
