import { expect, test } from 'vitest';
import { isIgnoredFailure } from '../../src/model/result.ts';
import { Sandbox } from '../support/sandbox.ts';

const FAIL = 'echo no relay; exit 3';

test.each([
  { class: 'shell', cmd: FAIL },
  { class: 'shell', cmd: 'echo no relay; kill -KILL $$' },
  { class: 'test', cmd: FAIL, verdicts: { 3: 'none' } },
  { class: 'build', cmd: FAIL, verdicts: { failure: 'none' } },
  { class: 'flash', cmd: FAIL, always: true },
  { class: 'test', cmd: 'echo no relay', 'bad-if': 'relay', always: true },
])('the failure of %j shows in every view, and decides nothing', async (step) => {
  const box = new Sandbox();
  const steps = [
    { class: 'shell', name: 'fine', cmd: 'true' },
    { ...step, name: 'it' },
  ];
  box.write('steps.yaml', JSON.stringify({ steps }));
  const { code, stdout, stderr } = await box.bisector('run', '--steps', 'steps.yaml', '-n', '1');
  expect(code).toBe(0);
  expect(stderr).toMatch(/#1 \w+\/it: failed, ignored/);
  expect(stdout).toMatch(/^shell\/fine .*\[GOOD\]$/m);
  expect(stdout).toMatch(/\/it .*\[FAILED, IGNORED\]\n.*\n +#1 : .*ignored.*\n.*\n +\| no relay/);

  const shownAs = async (format) => (await box.bisector('report', '--format', format)).stdout;
  expect(await shownAs('markdown')).toMatch(/\/it` \| \*\*failed, ignored/);
  expect(await shownAs('junit')).toMatch(/failures="0" errors="0" skipped="1"/);
  expect(JSON.parse(await shownAs('json'))).toMatchObject({
    verdict: 'good',
    steps: [{ verdict: 'none' }, { verdict: 'none', failureRate: null }],
  });
});

test('a step keeps the verdict of its other iterations', async () => {
  const box = new Sandbox();
  const args = ['--test', 'exit $((BISECT_ITERATION - 1))', '-o', 'verdicts=1:none', '-n', '2'];
  expect((await box.bisector('run', ...args)).stdout).toContain('[GOOD] (1 failure ignored)');
});

test("a hunt's brief answer names a step whose failures it ignored", async () => {
  const box = new Sandbox();
  const [good] = [0, 1].map((n) => box.commit(`commit ${n}`, { n: `${n}\n` }));
  const steps = [
    { class: 'shell', name: 'install', cmd: FAIL },
    { class: 'test', cmd: 'grep -q 0 n' },
  ];
  box.write('../steps.yaml', JSON.stringify({ steps }));
  const { code, stdout } = await box.bisector('hunt', '--good', good, '--steps', '../steps.yaml');
  expect(code).toBe(0);
  expect(stdout).toMatch(/^Warning: .*shell\/install failed/m);
});

test("exekall's exit code for a skipped case is no failure", () => {
  const result = { verdict: 'none', trials: [{ exit: 20 }] };
  expect(isIgnoredFailure(result)).toBe(true);
  expect(isIgnoredFailure({ ...result, cases: [{ outcome: 'skipped' }] })).toBe(false);
});
