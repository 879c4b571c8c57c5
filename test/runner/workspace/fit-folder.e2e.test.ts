import { symlinkSync } from 'node:fs';
import { describe, expect, test } from 'vitest';
import { badFrom, huntRepository } from '../../support/hunting.ts';

test('a --worktree-dir that does not exist is made', async () => {
  const { commits, hunt } = huntRepository(2);
  const result = await hunt('--no-proof', '--worktree-dir', '../big disk/a', '--test', badFrom(1));
  expect(result.culprit).toBe(commits[1]);
});

describe('what lies beside the checkout', () => {
  const reads = (path) => (n) => ({
    'tests/check.sh': `${n < 2 ? '' : `grep -q 4 ${path} && echo 5 > ${path}.new && `}${badFrom(4)}`,
  });

  test('is copied, so the steps read it and do not change it', async () => {
    const { box, commits, hunt } = huntRepository(6, reads('../fixtures/expected'));
    box.write('../fixtures/expected', '4');
    expect(await hunt('--test', 'tests/check.sh')).toMatchObject({
      culprit: commits[4],
      caveats: [],
    });
    expect(box.exists('../fixtures/expected.new')).toBe(false);
  });

  test('is a caveat if it is not copied, until --copy names it', async () => {
    const { box, commits, hunt } = huntRepository(6, reads('../fixtures/expected'));
    box.write('../fixtures/expected', '4');
    const flags = ['--test', 'tests/check.sh', '--no-copy', '--no-proof'];
    const { caveats, stderr } = await hunt(...flags);
    expect(caveats).toContainEqual(expect.stringContaining('../fixtures'));
    expect(stderr).toMatch(/\.\.\/fixtures.*Checking out/s);
    const copied = await hunt(...flags, '--copy', '../fixtures');
    expect([copied.culprit, copied.caveats.join()]).toEqual([
      commits[4],
      expect.not.stringContaining('fixtures'),
    ]);
  });

  test('is reached through a tracked link', async () => {
    const { box, hunt } = huntRepository(2);
    box.write('../my data/expected', '4');
    symlinkSync('../my data', box.path('data'));
    box.git('add', 'data');
    box.commit('use the link');
    const culprit = box.commit('break it', { n: '9' });
    const test = `{ [ ! -L data ] || [ -e data/expected ]; } && ${badFrom(9)}`;
    expect((await hunt('--no-proof', '--test', test)).culprit).toBe(culprit);
  });
});

test('a lock file that the packages do not follow is a caveat, in place too', async () => {
  const { box, hunt } = huntRepository(2, (n) => ({ 'package-lock.json': `${n}` }));
  box.write('node_modules/pad/index.js', '');
  for (const flags of [[], ['--in-place']]) {
    const { caveats, stderr } = await hunt('--no-proof', '--test', badFrom(1), ...flags);
    expect(caveats).toContainEqual(expect.stringContaining('package-lock.json'));
    expect(stderr).toMatch(/package-lock\.json.*Checking out/s);
  }
});

test.each(['target', '../shared'])(
  'builds leave a CARGO_TARGET_DIR of %s alone',
  async (folder) => {
    const { box, commits, hunt } = huntRepository(4);
    box.env.CARGO_TARGET_DIR = box.path(folder);
    box.write(`${folder}/app`, 'mine');
    const build = 'mkdir -p $CARGO_TARGET_DIR; cp n $CARGO_TARGET_DIR/app';
    const result = await hunt('--build', build, '--test', '[ $(cat $CARGO_TARGET_DIR/app) -lt 2 ]');
    expect([result.culprit, box.read(`${folder}/app`)]).toEqual([commits[2], 'mine']);
  },
);
