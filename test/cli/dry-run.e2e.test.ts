import { expect, test } from 'vitest';
import { Sandbox } from '../support/sandbox.ts';

const STEPS = `steps:
  - class: macro
    iterations: 2
    steps:
      - class: test
        name: unit
        cmd: touch ran
        timeout: 1m
`;

const files = async (box) => (await box.shell('find . .. -type f -printf "%p %s %T@\\n"')).stdout;
const squeezeSpaces = (text) => text.replace(/(\S) +/g, '$1 ');

test('it says where each option came from, and touches nothing', async () => {
  const box = new Sandbox();
  box.write('steps.yaml', STEPS);
  const before = await files(box);
  const given = ['-n', '5', '-o', 'unit.trials=3', '--report', 'out/r.yml', '--skip', 'x'];
  const { code, stdout, stderr } = await box.run('--dry-run', ...given);
  expect(code).toBe(0);
  expect(stderr).toContain('matches no step');
  for (const line of [
    '  iterations 5 (the command line)',
    '  allowed-bad 0% (default)',
    `  report ${box.path('out/r.yml')} (the command line)`,
    '    test/unit, of class test (steps.yaml:5:9)',
    '      timeout 60 (steps.yaml:8:18)',
    '      trials 3 (-o unit.trials=3)',
    '      shell /bin/bash (default)',
  ]) {
    expect(squeezeSpaces(stdout).split('\n')).toContain(line);
  }
  expect(await files(box)).toBe(before);
  expect(box.exists('out')).toBe(false);
});

test('when resuming, options come from the report, which stays as it is', async () => {
  const box = new Sandbox();
  box.write('steps.yaml', STEPS);
  await box.run('-n', '1', '--invert', '--report', 'r.yml');
  const before = await files(box);
  const { stdout } = await box.bisector('run', '--resume', '--dry-run', '-n', '4');
  expect(squeezeSpaces(stdout)).toContain('invert yes (the report)');
  expect(squeezeSpaces(stdout)).toContain('iterations 4 (the command line)');
  expect(squeezeSpaces(stdout)).toContain('cmd touch ran (the report)');
  expect((await box.run('--dry-run', '--report', 'r.yml')).stderr).toContain('already exists');
  expect(await files(box)).toBe(before);
});

test('it knows the defaults of a git bisect and of a hunt', async () => {
  const box = new Sandbox();
  const [good] = box.history(4);
  const hunt = ['hunt', '--dry-run', '--good', good, '--bad=main', '--build=make', '--test=x'];
  const { stdout } = await box.bisector(...hunt);
  expect(stdout).toContain('Hunting through 3 commits');
  expect(squeezeSpaces(stdout)).toContain("once yes (a hunt's default)");
  box.write('steps.yaml', STEPS);
  box.git('bisect', 'start', 'main', good);
  const run = await box.run('--dry-run');
  expect(squeezeSpaces(run.stdout)).toContain('iterations 1 (default during a git bisect)');
  expect(box.exists('.git/bisector')).toBe(false);
});

test('a plan that cannot run is an error', async () => {
  const box = new Sandbox();
  box.steps([{ class: 'test' }]);
  expect(await box.run('--dry-run')).toMatchObject({ code: 254, stdout: '' });
});
