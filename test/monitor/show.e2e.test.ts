import { expect, test } from 'vitest';
import { BISECTOR, Sandbox } from '../support/sandbox.ts';
import { gatedRun, listed } from './gated-run.ts';

test('a PID alone shows the step, the counts and the time left', async () => {
  const box = new Sandbox();
  const run = await gatedRun(box);
  expect((await run.monitor()).stdout).toMatch(/Time left: +unknown/);
  run.release(1);
  run.release(2, 1);
  await run.reached(3);

  const { stdout, code } = await run.monitor();
  expect(code).toBe(0);
  expect(stdout).toMatch(/Description: +run a\n +State: +running\n +Iteration: +3 of 3\n/);
  expect(stdout).toMatch(/Step: +test\/unit \(#3\), for \d/);
  expect(stdout).toMatch(/So far: +1 good, 1 bad\n/);
  expect(stdout).toMatch(/Time left: +about \d/);
  expect(await run.status()).toMatchObject({
    pid: run.pid,
    iteration: 3,
    total: 3,
    counts: { good: 1, bad: 1 },
    secondsLeft: expect.any(Number),
    report: box.path('a.yml'),
    log: box.path('a.yml.log'),
    workers: [{ state: 'working', step: { name: 'unit', category: 'test', iteration: '3' } }],
  });
});

test('with no PID every run is listed, with no server and no bus', async () => {
  const box = new Sandbox();
  expect(await box.bisector('monitor')).toMatchObject({ code: 0, stdout: '' });
  expect(await listed(box)).toEqual([]);
  const a = await gatedRun(box);
  const b = await gatedRun(box, { name: 'b', args: ['--desc', 'two\nlines \x1b[2J'] });

  for (const args of [[], ['all'], ['all', '--list']]) {
    const { stdout } = await box.bisector('monitor', ...args);
    expect(stdout.trimEnd().split('\n')).toHaveLength(3);
    expect(stdout).toMatch(new RegExp(`^${a.pid} +running +1 of 3 +0 good, 0 bad .*run a$`, 'm'));
    expect(stdout).toMatch(new RegExp(`^${b.pid} +running +1 .* two lines$`, 'm'));
  }
  expect((await box.bisector('monitor', 'all', '--status')).stdout.match(/^Run/gm)).toHaveLength(2);
});

test('--prop shows one property', async () => {
  const box = new Sandbox();
  const run = await gatedRun(box);
  const prop = async (...args) => (await run.monitor('--prop', ...args)).stdout;
  expect(await prop('ReportPath')).toBe(`${box.path('a.yml')}\n`);
  expect(await prop('state')).toBe("('initialized', 'running')\n");
  expect(await prop('RunTime')).toMatch(/^0:\d\d:\d\d\n$/);
  expect(JSON.parse(await prop('Iteration', '--format', 'json'))).toEqual({
    pid: run.pid,
    Iteration: 1,
  });
});

test('an unknown PID exits 254 and lists the live ones', async () => {
  const box = new Sandbox();
  expect((await box.bisector('monitor', '1')).stderr).toContain('No run has PID 1. None is live.');
  const run = await gatedRun(box);
  const { code, stderr } = await box.bisector('monitor', '1', '--stop');
  expect(code).toBe(254);
  expect(stderr).toMatch(new RegExp(`No run has PID 1.*${run.pid} +running`, 's'));
});

test('--log gives the log to a $PAGER with arguments, whatever its path holds', async () => {
  const box = new Sandbox();
  const run = await gatedRun(box, { args: ['--log', 'a $(b) c.log'] });
  const paged = (PAGER) =>
    box.spawn(BISECTOR, ['monitor', `${run.pid}`, '--log'], { env: { PAGER } });
  expect((await paged("grep -x 'at gate 1'").done).stdout).toBe('at gate 1\n');
  expect((await paged(undefined).done).stdout).toBe(box.read('a $(b) c.log'));
  expect(await paged('no-such-pager').done).toMatchObject({
    code: 254,
    stderr: expect.stringContaining('"no-such-pager" exited with 127'),
  });
});

test('--report takes the remaining arguments, and exits with the verdict so far', async () => {
  const box = new Sandbox();
  const run = await gatedRun(box);
  run.release(1, 1);
  await run.reached(2);
  const { code, stdout } = await run.monitor('--report', '--format', 'json');
  expect([code, JSON.parse(stdout).iterations]).toEqual([1, 1]);
  expect((await run.monitor('--report', '--allowed-bad', '100')).code).toBe(0);
  expect((await run.monitor('--report', '--nonsense')).stderr).toContain('Unknown flag --nonsense');
});

test.each([
  [['monitor', 'everything'], '"everything" is neither a PID nor "all"'],
  [['monitor', '--kill'], 'Name the run to kill'],
  [['monitor', 'all', '--pause', '--stop'], 'mutually exclusive'],
  [['monitor', 'all', '--prop', 'Stat'], 'Did you mean "State"?'],
  [['monitor', 'all', '--notif', 'on', 'state'], '"enable" or "disable"'],
  [['monitor', 'all', '--follow', '--format', 'json'], '--log-format json'],
  [['monitor-server', '--notif', 'enable', 'iterations'], 'Did you mean "Iteration"?'],
  [['monitor-server'], 'need a D-Bus session bus: there is none'],
])('%j is refused', async (args, message) => {
  const { code, stderr } = await new Sandbox().bisector(...args);
  expect(stderr).toContain(message);
  expect(code).toBe(254);
});
