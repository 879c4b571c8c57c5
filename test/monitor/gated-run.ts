import { readdirSync } from 'node:fs';
import { join } from 'node:path';
import { expect } from 'vitest';
import { BISECTOR, type Sandbox } from '../support/sandbox.ts';

/** For `expect.poll`: the limit only ends a hung test. */
export const POLL_OPTIONS = { timeout: 120_000, interval: 20 };

/** Each iteration waits for a file, and exits with the code in it. */
const GATE = `gate=$GATES/$BISECT_ITERATION; echo "at gate $BISECT_ITERATION"
until [ -s $gate ] || [ ! -d $HOME ]; do sleep 0.02; done; exit $(cat $gate)`;

/** A run that the test takes through its iterations. It is held in the first when this resolves. */
export async function gatedRun(box: Sandbox, { name = 'a', args = ['-n', '3'], env = {} } = {}) {
  const steps = box.steps([{ class: 'test', name: 'unit', cmd: GATE }], `${name}.steps.yaml`);
  const all = [
    'run',
    '--steps',
    steps,
    '--report',
    `${name}.yml`,
    '--desc',
    `run ${name}`,
    ...args,
  ];
  const process = box.spawn(BISECTOR, all, { env: { GATES: `${name}.gates`, ...env } });
  const reached = (n: number) => process.waitFor(new RegExp(`^at gate ${n}$`, 'm'));
  const release = (n: number, exit = 0) => box.write(`${name}.gates/${n}`, String(exit));
  const monitor = (...flags: string[]) => box.bisector('monitor', String(process.pid), ...flags);
  const status = async () => JSON.parse((await monitor('--format', 'json')).stdout);
  await reached(1);
  return {
    process,
    pid: process.pid as number,
    reached,
    release,
    monitor,
    status,
    /** Lets the first iteration end, and holds the run after it. */
    async pause() {
      expect(await monitor('--pause')).toMatchObject({ code: 0 });
      release(1);
      await expect.poll(async () => (await status()).state, POLL_OPTIONS).toBe('paused');
    },
    finish() {
      for (const n of [1, 2, 3]) if (!box.exists(`${name}.gates/${n}`)) release(n);
      return process.done;
    },
  };
}

export async function listed(box: Sandbox, env = {}) {
  const { stdout } = await box.spawn(BISECTOR, ['monitor', '--format', 'json'], { env }).done;
  return JSON.parse(stdout).runs;
}

export const socketFolder = (parent: string) => join(parent, `bisector-${process.getuid()}`);

export function sockets(box: Sandbox) {
  return readdirSync(box.root, { recursive: true, encoding: 'utf8' })
    .filter((path) => path.includes('.sock'))
    .map((path) => join(box.root, path));
}
