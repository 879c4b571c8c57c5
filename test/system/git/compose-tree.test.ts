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
    const recipe = { commit: ids[3], revert: ids[2], patches: [] };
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
    const recipe = { commit: ids[2], revert: ids[1], patches: [] };
    const { tree } = await composeTree(recipe, { cwd: box.dir, env: box.env });
    expect(box.git('ls-tree', '--name-only', tree).split('\n')).toEqual(['f0', 'f2', 'n']);
    expect(box.git('rev-parse', 'AUTO_MERGE')).toBe(ids[0]);
  },
);
