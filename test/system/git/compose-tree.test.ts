import { expect, test } from 'vitest';
import { composeTree } from '../../../src/system/git/compose-tree.ts';
import { Sandbox } from '../../support/sandbox.ts';

test.each(['.gitattributes', 'doc/.gitattributes'])(
  "a revert follows merge=union in the commit's %s",
  async (name) => {
    const box = new Sandbox();
    const ids = box.history(4, (n) => ({
      n: '',
      [name]: 'NEWS merge=union\n',
      'doc/NEWS': ['a\n', 'b\n', 'c\n', 'd\n'].slice(0, n + 1).join(''),
      ...(n === 2 && { bug: '' }),
    }));
    // The user's checkout has no such attribute.
    box.commit('later', { [name]: null });
    const recipe = { commit: ids[3], revert: [ids[2]], patches: [] };
    const { reverted, tree } = await composeTree(recipe, { cwd: box.dir, env: box.env });
    expect(reverted).toBe('applied');
    expect(box.git('diff', '--name-status', ids[3], tree)).toContain('D\tbug');
  },
);

// An old git ignores the setting.
test.each(['files', 'reftable'])(
  "a revert leaves the user's refs alone, stored as %s",
  async (format) => {
    const box = new Sandbox();
    box.git('config', '--global', 'init.defaultRefFormat', format);
    const ids = box.history(3, (n) => ({ n: '', [`f${n}`]: `${n}` }));
    box.git('update-ref', 'AUTO_MERGE', ids[0]);
    const recipe = { commit: ids[2], revert: [ids[1]], patches: [] };
    const { tree } = await composeTree(recipe, { cwd: box.dir, env: box.env });
    expect(box.git('ls-tree', '--name-only', tree).split('\n')).toEqual(['f0', 'f2', 'n']);
    expect(box.git('rev-parse', 'AUTO_MERGE')).toBe(ids[0]);
  },
);

const lines = (changed = {}) =>
  Array.from({ length: 30 }, (_, n) => `${changed[n] ?? `line ${n}`}\n`).join('');

test('a revert undoes what applies, and names the later commits in the way of the rest', async () => {
  const box = new Sandbox();
  box.commit('start', { 'a b': lines(), gone: '1\n', image: '\0one' });
  const suspect = box.commit('suspect', {
    'a b': lines({ 3: 'x', 20: 'y' }),
    gone: '2\n',
    image: '\0two',
  });
  const touches = box.commit('touches', { 'a b': lines({ 3: 'z', 20: 'y' }) });
  box.commit('elsewhere', { 'a b': lines({ 3: 'z', 12: 'w', 20: 'y' }) });
  const bad = box.commit('deletes', { gone: null, image: '\0three' });
  const where = { cwd: box.dir, env: box.env };
  const { tree, ...rest } = await composeTree(
    { commit: bad, revert: [suspect], patches: [] },
    where,
  );
  expect(rest).toEqual({
    reverted: 'partly',
    conflicts: [
      { path: 'a b', commits: [touches] },
      { path: 'gone', commits: [bad] },
      { path: 'image', commits: [bad] },
    ],
  });
  expect(box.git('diff', '--name-only', bad, tree)).toBe('a b');
  expect(`${box.git('show', `${tree}:a b`)}\n`).toBe(lines({ 3: 'z', 12: 'w' }));
  const all = await composeTree(
    { commit: bad, revert: [bad, touches, suspect], patches: [] },
    where,
  );
  expect(all.reverted).toBe('applied');
  expect(`${box.git('show', `${all.tree}:a b`)}\n`).toBe(lines({ 12: 'w' }));
});
