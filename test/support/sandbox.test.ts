import { expect, onTestFinished, test, vi } from 'vitest';
import { isAlive, Sandbox } from './sandbox.ts';

test('isAlive tells a running process from one that has ended', async () => {
  const running = new Sandbox().spawn('cat', []);
  expect(isAlive(`${running.pid}\n`)).toBe(true);
  await running.kill('SIGKILL');
  expect(isAlive(running.pid)).toBe(false);
});

test.each(['', undefined, 'pid'])('isAlive refuses %j as a process id', (pid) => {
  expect(() => isAlive(pid)).toThrow(/not a process id/);
});

test.runIf(process.platform === 'linux')('isAlive needs no ps on Linux', () => {
  vi.stubEnv('PATH', new Sandbox().dir);
  onTestFinished(() => void vi.unstubAllEnvs());
  expect(isAlive(process.pid)).toBe(true);
});
