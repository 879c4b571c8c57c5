import { expect, test } from 'vitest';
import { LogTail } from '../../src/monitor/log-tail.ts';
import { Sandbox } from '../support/sandbox.ts';
import { gatedRun } from './gated-run.ts';

test('--follow streams the whole log, and ends with the run', async () => {
  const box = new Sandbox();
  const run = await gatedRun(box);
  const follower = box.start('monitor', `${run.pid}`, '--follow');
  await follower.waitFor(/^at gate 1$/m);
  run.release(1);
  await follower.waitFor(/^at gate 2$/m);
  await run.finish();
  expect(await follower.done).toMatchObject({ code: 0, stdout: box.read('a.yml.log') });
});

test('--follow ends when the run is killed outright', async () => {
  const box = new Sandbox();
  const run = await gatedRun(box);
  await run.pause();
  const follower = box.start('monitor', `${run.pid}`, '--follow');
  await follower.waitFor(/^at gate 1$/m);
  await run.process.kill('SIGKILL');
  expect((await follower.done).code).toBe(0);
});

test('--follow says so when the log is no file', async () => {
  const run = await gatedRun(new Sandbox(), { args: ['--log', '/dev/null'] });
  expect((await run.monitor('--follow')).stderr).toContain('/dev/null: it is not a regular file');
});

test.each([
  ['a log for each commit', []],
  ['one log that each run starts afresh', ['--log', '../bisect.log']],
])('all --follow goes through a git bisect run with %s', async (_, args) => {
  const box = new Sandbox();
  const commits = box.history(8);
  const wait = 'until [ -e ../seen-$n ] || [ ! -d $HOME ]; do sleep 0.02; done';
  const cmd = `n=$(cat n); echo "testing $n"; ${wait}; echo "tested $n"; [ $n -lt 5 ]`;
  const steps = box.steps([{ class: 'test', cmd }], '../steps.yaml');
  const follower = box.start('monitor', 'all', '--follow');
  follower.child.stdout.on('data', () => {
    for (const [, n] of follower.stdout.matchAll(/^testing (\d)$/gm)) box.write(`../seen-${n}`, '');
  });

  const { culprit, stdout } = await box.bisect(commits, '--steps', steps, ...args);
  expect(culprit).toBe(commits[5]);
  const tested = stdout.match(/^tested \d$/gm);
  await follower.waitFor(new RegExp(`^${tested.at(-1)}$`, 'm'));
  expect(follower.stdout.match(/^testing \d$/gm)).toEqual(stdout.match(/^testing \d$/gm));
  expect(new Set(follower.stdout.match(/^==> Run \d+/gm)).size).toBe(tested.length);
});

test('all --follow tells runs apart that go on side by side', async () => {
  const box = new Sandbox();
  const [a, b] = [await gatedRun(box), await gatedRun(box, { name: 'b' })];
  const follower = box.start('monitor', 'all', '--follow');
  await follower.waitFor(/^at gate 1$.*^at gate 1$/ms);
  for (const [run, n] of [
    [a, 2],
    [b, 3],
  ] as const) {
    for (let gate = 1; gate < n; gate++) run.release(gate);
    const { index } = await follower.waitFor(new RegExp(`^at gate ${n}$`, 'm'));
    const headings = follower.stdout.slice(0, index).match(/^==> Run \d+/gm);
    expect(headings.at(-1)).toBe(`==> Run ${run.pid}`);
  }
});

test('a tail goes on in a log that grows, and stops at one that was replaced', () => {
  const box = new Sandbox();
  const tail = new LogTail(box.path('log'));
  const after = (content) => {
    box.write('log', content);
    return tail.read().toString();
  };
  expect(tail.read()).toHaveLength(0);
  expect(['one\n', 'one\n', 'one\ntwo\n'].map(after)).toEqual(['one\n', '', 'two\n']);
  expect(tail.replaced).toBe(false);
  expect([after('new, and longer\n'), tail.replaced]).toEqual(['', true]);
});
