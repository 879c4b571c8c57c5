import { expect, test } from 'vitest';
import { badFrom, huntRepository, huntResultOf } from '../support/hunting.ts';

const adding = (name) => `--- /dev/null\n+++ b/${name}\n@@ -0,0 +1 @@\n+fix\n`;

test('a good end on another branch is hunted from the merge base, unless that fails', async () => {
  const { box, commits } = huntRepository(8);
  box.git('checkout', '-qb', 'stable', commits[3]);
  box.commit('release', { n: '0\n' });
  const hunt = (test) =>
    huntResultOf(box.start('hunt', '--good=stable', '--bad=main', '--format=json', '--test', test));
  expect((await hunt(badFrom(4))).culprit).toBe(commits[4]);
  expect(await hunt(badFrom(2))).toMatchObject({
    culprit: null,
    reason: expect.stringMatching(/merge base/),
  });
});

test('each patch is applied where it fits, and a resumed hunt keeps them and --no-proof', async () => {
  const { box, commits, hunt } = huntRepository(6, (n) => (n === 3 ? { b: 'fix\n' } : {}));
  const patches = ['a', 'b'].map((name) => `--patch=${box.write(`../${name}`, adding(name))}`);
  const steps = ['--build', 'cat a b', '--test', badFrom(3)];
  expect((await hunt(...patches, ...steps, '--max-runs=1', '--no-proof')).code).toBe(2);
  const resume = (...args) => box.start('hunt', '--resume', ...args);
  expect((await resume(patches[0]).done).stderr).toMatch(/--patch is not what the resumed hunt/);
  expect((await resume('--dry-run').done).stdout).toMatch(/proof +no +\(the report\)/);
  expect(await huntResultOf(resume('--format=json'))).toMatchObject({
    culprit: commits[3],
    proof: { method: 'none' },
    caveats: expect.arrayContaining([expect.stringMatching(/patch fits only one/)]),
  });
});
