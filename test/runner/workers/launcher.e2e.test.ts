import { expect, test } from 'vitest';
import { awaitFile, isAlive, Sandbox } from '../../support/sandbox.ts';

function sandboxWith(cmd, options = {}) {
  const box = new Sandbox();
  box.steps([{ class: 'test', cmd, ...options }]);
  return box;
}

test('works behind a banner, in another folder and with no environment', async () => {
  const box = sandboxWith(`echo "$HOST $PWD" > seen`);
  box.standIn('go', 'printf "Welcome to $1"; shift; cd /; exec env -i PATH=/usr/bin:/bin "$@"');
  const worker = ['--worker', "HOST=it's far"];
  const { code, stderr } = await box.run('-n', '1', '--launcher', 'go "$HOST"', ...worker);
  expect(code, stderr).toBe(0);
  expect(box.read('seen')).toBe(`it's far ${box.dir}\n`);
});

test.each([
  ['exits 1', 'echo no such partition >&2; exit 1', /its launcher exited 1: no such partition/],
  ['exits 0', 'exit 0', /its launcher exited 0/],
  [
    'speaks another version',
    `echo '@bisector {"type":"hello","protocol":99}'; cat >/dev/null`,
    /protocol 99/,
  ],
  [
    'talks nonsense',
    `echo '@bisector {"type":"iteration","iteration":1}'; cat >/dev/null`,
    /could not be read/,
  ],
])('a launcher that %s is a lost worker, never a verdict', async (_, script, message) => {
  const box = sandboxWith('true');
  box.standIn('launch', script);
  const { code, stderr } = await box.run('-n', '2', '-j', '2', '--launcher', 'launch');
  expect(code).toBe(253);
  expect(stderr).toMatch(message);
  expect(await box.json()).toMatchObject({
    verdict: 'abort',
    iterations: 0,
    reason: 'no worker is left',
  });
});

test.each([
  ['is killed', 'kill -KILL $PPID; false'],
  ['is cancelled, step first', "trap 'kill $PPID; exit 1' TERM; kill $$"],
])('the iteration of a worker that %s goes to another', async (_, death) => {
  const box = sandboxWith(`if mkdir first 2>/dev/null; then ${death}; fi`);
  expect((await box.run('-n', '3', '-j', '2', '--launcher', 'env')).code).toBe(0);
  const report = await box.json();
  expect(report.counts).toMatchObject({ good: 3, bad: 0 });
  expect(report.workers.filter(({ retired }) => /^lost/.test(retired))).toHaveLength(1);
});

test('a connection that goes silent is given up', async () => {
  const box = sandboxWith('kill -STOP $PPID');
  box.env.BISECTOR_HEARTBEAT = '0.1';
  const { code, stderr } = await box.run('-n', '1', '--launcher', 'env');
  expect(code).toBe(253);
  expect(stderr).toMatch(/nothing was heard/);
});

test('a queued worker holds no iteration, and is cancelled when the run ends', async () => {
  const box = sandboxWith(awaitFile('queued'));
  box.standIn(
    'launch',
    '[ $BISECT_WORKER = 1 ] && exec "$@"; echo $$ > new; mv new queued; exec sleep 100',
  );
  expect((await box.run('-n', '3', '-j', '2', '--launcher', 'launch')).code).toBe(0);
  expect(isAlive(box.read('queued'))).toBe(false);
});

test("queue time counts toward neither a step's timeout nor --timeout", async () => {
  // Time is what is tested here: the worker has to be queued for longer than both limits.
  const box = sandboxWith('true', { timeout: 2 });
  box.standIn('launch', 'sleep 2.5; exec "$@"');
  await box.run('--timeout', '1ms', '--launcher', 'launch');
  expect(await box.json()).toMatchObject({ verdict: 'good', iterations: 1 });
});

test('workers end their steps when the run is killed', async () => {
  const box = sandboxWith(`trap 'touch ended' TERM; echo read''y; sleep 100 & wait`);
  const run = box.start('run', '--steps', 'steps.yaml', '--launcher', 'env');
  await run.waitFor(/ready/);
  await run.kill('SIGKILL');
  expect((await box.shell(awaitFile('ended'))).code).toBe(0);
});

test('a queued launcher ends when the run is killed', async () => {
  const box = sandboxWith('true');
  box.standIn('launch', `trap 'touch ended' TERM; echo queued >&2; sleep 100 & wait`);
  const run = box.start('run', '--steps', 'steps.yaml', '--launcher', 'launch');
  await run.waitFor(/queued/);
  await run.kill('SIGKILL');
  expect((await box.shell(awaitFile('ended'))).code).toBe(0);
});

test('--resume keeps the launcher, unless it is dropped or its variables are gone', async () => {
  const box = sandboxWith('printenv FAR >> where || echo here >> where');
  const resume = (...args) => box.bisector('run', '--resume', ...args);
  await box.run('-n', '1', '--launcher', 'env FAR=far');
  await resume('-n', '2');
  await resume('-n', '3', '-j', '2');
  await resume('-n', '4', '--launcher', 'none');
  await resume('-n', '5', '--launcher', 'env FAR=$HOST', '--worker', 'HOST=a');
  await resume('-n', '6', '--worker', 'HOST=b');
  expect((await resume('-n', '7', '-j', '1')).stderr).toMatch(/launcher needs \$HOST/);
  expect(box.lines('where')).toEqual(['far', 'far', 'far', 'here', 'a', 'b', 'here']);
});

test.each([
  ['throws', 'throw new Error("oops")', /failed: oops/],
  ['throws from a timer', 'return new Promise(() => setTimeout(() => { throw "oops"; }))', /oops/],
  ['ends the process', 'process.exit(0)', /custom step ended the process/],
])('a custom step that %s is an error, not a lost worker', async (_, body, message) => {
  const box = new Sandbox();
  box.write('step.mjs', `export const step = { run() { ${body} } };`);
  box.steps([{ class: './step.mjs:step' }]);
  const { code, stderr } = await box.run('-n', '1', '--launcher', 'env');
  expect(code).toBe(254);
  expect(stderr).toMatch(message);
  expect(stderr).not.toMatch(/retired/);
});

test('exported shell functions reach the steps through a launcher that passes the environment', async () => {
  const box = sandboxWith('bash ./uses.sh');
  box.write('uses.sh', 'greet > said');
  await box.shell(
    'greet() { echo hi; }; export -f greet; bisector run --steps steps.yaml -n 1 --launcher env',
  );
  expect(box.read('said')).toBe('hi\n');
});
