import { expect, test } from 'vitest';
import { awaitFile, Sandbox } from '../support/sandbox.ts';

const SOURCE = 'broken\n1\n2\n3\n4\n5\n6\nend\n';
const FIX = '--- a/source\n+++ b/source\n@@ -1,2 +1,2 @@\n-broken\n+fixed\n 1\n';
const NEW_FILE = '--- /dev/null\n+++ b/added\n@@ -0,0 +1 @@\n+new\n';
const IS_PATCHED = 'grep -q fixed source && [ -e added ]';
const PATCHES = ['--patch', '../fix.patch', '--patch', '../new.patch'];

/** Commits from 6 on have the first patch in them already. */
function project() {
  const box = new Sandbox();
  const source = (n) => (n < 6 ? SOURCE : SOURCE.replace('broken', 'fixed'));
  const commits = box.history(8, (n) => ({ source: source(n) }));
  box.git('checkout', '-q', commits[1]);
  box.write('../fix.patch', FIX);
  box.write('../new.patch', NEW_FILE);
  const start = (cmd, ...args) =>
    box.start('run', '-n2', '-s', 'test', 't', `-ocmd=${cmd}`, ...args);
  const run = (cmd, ...args) => start(cmd, ...PATCHES, ...args).done;
  return { box, commits, start, run, status: () => box.git('status', '--porcelain') };
}

test('a bisection tests each commit with the patches that fit, and leaves none', async () => {
  const { box, commits, status } = project();
  const steps = [
    { class: 'build', cmd: `git checkout -- . && git clean -fdx && ${IS_PATCHED}` },
    { class: 'test', cmd: '[ $(cat n) -lt 6 ]' },
  ];
  box.steps(steps, '../steps.yaml');
  const { culprit, stderr } = await box.bisect(commits, '--steps', '../steps.yaml', ...PATCHES);
  expect([culprit, status()]).toEqual([commits[6], '']);
  expect(stderr).toMatch(/Patch 1 does not fit this commit/);
});

test.each(['git reset -q', 'git reset -q --hard', 'rm added', 'touch source'])(
  'the patches are undone after a step that does "%s"',
  async (cmd) => {
    const { run, status } = project();
    expect([(await run(cmd, '-n1')).code, status()]).toEqual([0, '']);
  },
);

test('the patches are undone after a signal, and when a custom step ends the process', async () => {
  const { box, start, status } = project();
  const running = start(`echo wait''ing; ${awaitFile('never')}`, ...PATCHES);
  await running.waitFor(/waiting/);
  await running.kill('SIGTERM');
  expect(status()).toBe('');
  box.write('../quit.mjs', 'export const quit = { run: () => process.exit(0) };');
  const { code } = await box.bisector('run', '-s', '../quit.mjs:quit', 'q', ...PATCHES);
  expect([code, status()]).toEqual([254, '']);
});

test('the next run undoes the patches of a killed one, and --resume applies them', async () => {
  const { box, start, status } = project();
  const cmd = `echo wait''ing; ${awaitFile('../go')}; ${IS_PATCHED}`;
  const running = start(cmd, ...PATCHES, '--report=../r.yml');
  await running.waitFor(/waiting/);
  expect((await start('true').done).stderr).toMatch(/is locked/);
  await running.kill('SIGKILL');
  box.write('../go', '');
  expect([(await start(IS_PATCHED).done).code, status()]).toEqual([1, '']);
  const resume = (...args) => box.bisector('run', '--resume', '--report=../r.yml', ...args);
  expect((await resume('--patch=../fix.patch')).stderr).toMatch(/cannot be mixed/);
  expect([(await resume()).code, status()]).toEqual([0, '']);
});

test('an edit made during the run stays', async () => {
  const { box, run, status } = project();
  expect((await run('sed -i s/end/edited/ source')).code).toBe(0);
  expect([box.read('source'), status()]).toEqual([SOURCE.replace('end', 'edited'), 'M source']);
  box.git('checkout', '--', '.');
  const clash = await run('sed -i s/fixed/mine/ source');
  expect(clash).toMatchObject({ code: 254, stderr: expect.stringMatching(/cannot be undone/) });
  expect(box.read('source')).toMatch(/^mine/);
  const cleaned = await run('sed -i s/fixed/mine/ source', '--git-clean');
  expect([cleaned.code, status()]).toEqual([0, '']);
});

test('a file of the user that is in the way stops the run, and stays', async () => {
  const { box, run } = project();
  box.write('.git/info/exclude', 'added\n');
  box.write('added', 'mine');
  expect(await run('true')).toMatchObject({
    code: 254,
    stderr: expect.stringMatching(/in its way\. git says: .*added/),
  });
  expect([box.read('added'), box.read('source')]).toEqual(['mine', SOURCE]);
});
