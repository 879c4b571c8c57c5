import { expect, test } from 'vitest';
import { readCommitDetails } from '../../../src/system/git/commit-details.ts';
import { Sandbox } from '../../support/sandbox.ts';

async function diffOf(files, { isRoot = false } = {}) {
  const box = new Sandbox();
  if (!isRoot) box.commit('first', { first: '' });
  const details = await readCommitDetails(box.commit('second', files), { cwd: box.dir });
  return details.diff;
}

test.each([false, true])('a small diff is whole, in a root commit: %s', async (isRoot) => {
  const { text, cut } = await diffOf({ 'src/é.c': 'one\n' }, { isRoot });
  expect(text).toMatch(/^diff --git a\/src\/é.c .*\n\+one$/s);
  expect(cut).toBe(false);
});

test('a large file gives way to small ones, whose names are no patterns', async () => {
  const { text, cut } = await diffOf({ 'a.lock': 'x\n'.repeat(5000), 'a*': 'small\n' });
  expect(text.match(/^\+\w+$/gm)).toEqual(['+small']);
  expect(cut).toBe(true);
});

test.each([
  ['one long line', `${'x'.repeat(1e6)}\n`],
  ['many wide lines', `${'x'.repeat(400)}\n`.repeat(1000)],
  ['too many lines', 'x\n'.repeat(5000)],
])('the diff of %s is bounded, and says so', async (_, content) => {
  const { text, cut } = await diffOf({ file: content });
  expect(text.length).toBeLessThanOrEqual(1 << 17);
  expect(cut).toBe(true);
});
