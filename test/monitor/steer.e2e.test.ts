import { expect, test } from 'vitest';
import { Sandbox } from '../support/sandbox.ts';
import { gatedRun } from './gated-run.ts';

test('--pause holds the run after its iteration, until --continue', async () => {
  const box = new Sandbox();
  const run = await gatedRun(box);
  await run.monitor('--pause');
  expect((await run.monitor()).stdout).toMatch(/State: +running \(pausing\)/);
  await run.pause();
  expect(await run.status()).toMatchObject({ iteration: 1, request: null, counts: { good: 1 } });

  await run.monitor('--continue');
  expect((await run.finish()).code).toBe(0);
  expect((await box.json('a.yml')).iterations).toBe(3);
});

test('--stop lets the iteration end and keeps it', async () => {
  const box = new Sandbox();
  const run = await gatedRun(box);
  expect((await run.monitor('--stop')).stderr).toContain('stops at the end of its iteration');
  run.release(1, 1);
  expect((await run.process.done).code).toBe(1);
  expect(await box.json('a.yml')).toMatchObject({ iterations: 1, ending: 'stopped' });
});

test('--continue takes back a --stop that is still waiting', async () => {
  const box = new Sandbox();
  const run = await gatedRun(box);
  await run.monitor('--stop');
  await run.monitor('--continue');
  await run.finish();
  expect(await box.json('a.yml')).toMatchObject({ iterations: 3, ending: 'completed' });
});

test('all --kill ends each run in mid-step, and keeps what had finished', async () => {
  const box = new Sandbox();
  const [a, b] = [await gatedRun(box), await gatedRun(box, { name: 'b' })];
  a.release(1);
  await a.reached(2);
  expect((await box.bisector('monitor', 'all', '--kill')).code).toBe(0);
  await Promise.all([a.process.done, b.process.done]);
  expect(await box.json('a.yml')).toMatchObject({ iterations: 1, ending: 'interrupted' });
  expect(await box.json('b.yml')).toMatchObject({ iterations: 0, ending: 'interrupted' });
});

test.each([
  ['--stop', 'stopped'],
  ['--kill', 'interrupted'],
  ['SIGINT', 'interrupted'],
  ['SIGTERM', 'interrupted'],
])('%s ends a paused run', async (how, ending) => {
  const box = new Sandbox();
  const run = await gatedRun(box);
  await run.pause();
  if (how.startsWith('--')) expect((await run.monitor(how)).code).toBe(0);
  else run.process.child.kill(how);
  expect((await run.process.done).code).toBe(0);
  expect(await box.json('a.yml')).toMatchObject({ iterations: 1, ending });
});
