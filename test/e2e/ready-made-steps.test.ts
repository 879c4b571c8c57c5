import { readdirSync } from 'node:fs';
import { join } from 'node:path';
import { describe, expect, test } from 'vitest';
import { lacks } from '../support/programs.ts';
import { ROOT, Sandbox } from '../support/sandbox.ts';

const file = (name) => join(ROOT, 'steps', name);
const BUILD = '[ $(cat n) != 3 ]';

test('every file in steps/ is tested here, or in kernel-boards, qemu or recipes.test.ts', () => {
  expect(readdirSync(file('')).sort()).toEqual([
    'flaky.yaml',
    'kernel-board.yaml',
    'kernel-labgrid.yaml',
    'kernel-qemu.yaml',
    'kernel-serial.yaml',
    'lava.yaml',
    'make.yaml',
    'npm.yaml',
  ]);
});

test('npm.yaml', async () => {
  const box = new Sandbox();
  const commits = box.history(8, () => ({
    'package.json': JSON.stringify({
      name: 'p',
      scripts: { build: BUILD, test: '[ $(cat n) -lt 6 ]' },
    }),
    'package-lock.json': JSON.stringify({
      name: 'p',
      lockfileVersion: 3,
      packages: { '': { name: 'p' } },
    }),
    '.npmrc': 'audit=false\nfund=false\nupdate-notifier=false\noffline=true\n',
  }));
  expect((await box.bisect(commits, '--steps', file('npm.yaml'))).culprit).toBe(commits[6]);
});

describe.skipIf(lacks('make'))('with make', () => {
  const history = (box, check) =>
    box.history(8, () => ({
      Makefile: `all:\n\t${BUILD}\ncheck:\n\t${check}\n`.replaceAll('$', '$$$$'),
    }));

  test('make.yaml', async () => {
    const box = new Sandbox();
    const commits = history(box, '[ $(cat n) -lt 6 ]');
    expect((await box.bisect(commits, '--steps', file('make.yaml'))).culprit).toBe(commits[6]);
  });

  test('flaky.yaml, both ways', async () => {
    const box = new Sandbox();
    const commits = history(box, '[ $(cat n) -lt 6 ] || [ $((BISECT_ITERATION % 3)) != 0 ]');
    const steps = ['--steps', file('flaky.yaml')];
    const hunt = await box.bisector(
      'hunt',
      '--good',
      commits[0],
      '--bad',
      'main',
      '--build-cost',
      '20',
      ...steps,
    );
    expect(hunt.stdout).toMatch(new RegExp(`Culprit.*${commits[6]}`));
    expect((await box.bisect(commits, ...steps, '--bad-rate', '30')).culprit).toBe(commits[6]);
  });
});

test('the demo finds both of its planted bugs', async () => {
  const { code, stdout } = await new Sandbox().shell(`bash ${join(ROOT, 'docs/demo/demo.sh')}`);
  expect(code).toBe(0);
  expect(stdout).toMatch(/\nCulprit, with probability .* Make the fan quieter\n/);
  expect(stdout).toMatch(/\nCulprit, with probability .* Batch the link interrupts\n$/);
});
