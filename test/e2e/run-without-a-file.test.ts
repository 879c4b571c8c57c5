import { expect, test } from 'vitest';
import { Sandbox } from '../support/sandbox.ts';

test('git bisect run skips a commit that does not build, and never tests it', async () => {
  const box = new Sandbox();
  const commits = box.history(9);
  const build = 'cat n >> ../built; [ $(cat n) != 4 ] && cp n ../program';
  const check = 'cat n >> ../tested; [ $(cat ../program) -lt 7 ]';
  expect((await box.bisect(commits, '--build', build, '--test', check)).culprit).toBe(commits[7]);
  expect(box.lines('../built')).toContain('4');
  expect(box.lines('../tested')).not.toContain('4');
});

test('it builds once, and --resume takes only the same commands', async () => {
  const box = new Sandbox();
  const run = (check, ...args) =>
    box.bisector(
      'run',
      '--build',
      'echo build >> ran',
      '--test',
      check,
      '--report',
      'r.yml',
      ...args,
    );
  expect((await run('echo test >> ran', '-n', '2')).code).toBe(0);
  expect(box.lines('ran')).toEqual(['build', 'test', 'test']);
  expect((await run('false', '--resume', '-n', '3')).code).toBe(254);
  expect((await run('echo test >> ran', '--resume', '-n', '3')).code).toBe(0);
  expect(box.lines('ran').slice(3)).toEqual(['build', 'test']);
});

test.each([
  ['--build', 'true'],
  ['--test', 'true', '--steps', 'steps.yaml'],
  ['--test', 'true', '-s', 'test', 'other'],
])('%s %s %s is refused', async (...args) => {
  const box = new Sandbox();
  box.steps([{ class: 'test', cmd: 'true' }]);
  const { code, stderr } = await box.bisector('run', '-n', '1', ...args);
  expect(code).toBe(254);
  expect(stderr).toContain('test');
});
