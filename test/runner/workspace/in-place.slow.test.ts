import { expect, test } from 'vitest';
import { huntWorker } from '../../support/hunt-worker.ts';
import { Sandbox } from '../../support/sandbox.ts';

const inPlace = (box, test, more = {}) =>
  huntWorker(box, { test }, { origin: { commit: box.git('rev-parse', '@') }, ...more });

/** Adds `outer`, on its branch, with `outer/inner` in it, which git is told not to look into. */
const NESTED_SUBMODULES = `git config --global protocol.file.allow always
  git clone -q . ../inner; git clone -q . ../outer
  (cd ../outer; git submodule -q add "$PWD/../inner"; git config -f .gitmodules submodule.inner.ignore dirty; git commit -qam inner; echo new > n; git commit -qam new)
  git submodule -q add --name other "$PWD/../outer" outer; git -C outer submodule -q update --init
  git -C outer checkout -q @~; git commit -qam old; git -C outer checkout -q main; git commit -qam new`;

test('an edit made during the hunt is stashed once, without our patch', async () => {
  const box = new Sandbox();
  const [a, b] = box.history(3, () => ({ notes: 'old\n' }));
  const patch = btoa('--- /dev/null\n+++ b/fix\n@@ -0,0 +1 @@\n+1\n');
  const { run, worker, messages } = inPlace(box, 'grep old notes && echo mine > notes', { patch });
  for (const commit of [a, b]) expect((await run(commit)).results[0].verdict).toBe('good');
  await worker.close();
  expect(box.git('status', '-sb')).toBe('## main');
  expect(box.git('stash', 'list')).toMatch(/^stash@\{0\}: bisector hunt at \w+: changes to notes$/);
  const [, command] = /"git (stash apply \w+)"/.exec(messages.join());
  box.git(...command.split(' '));
  expect([box.git('status', '-s'), box.read('notes')]).toEqual(['M notes', 'mine\n']);
});

test('a commit made during the hunt stays reachable', async () => {
  const box = new Sandbox();
  const [old] = box.history(2);
  const { run, worker } = inPlace(box, 'echo mine > new; git add new; git commit -qm precious');
  await run(old);
  await worker.close();
  expect(box.git('log', '--format=%s', 'stash')).toMatch(/^precious$/m);
  expect(box.git('status', '-sb')).toBe('## main');
});

test.each([
  ['an ignored file', 'echo gone > .git/info/exclude; echo mine > gone', 'gone'],
  ['a file in a folder', 'mkdir gone; echo mine > gone/file', 'gone/file'],
  ['a file where a folder goes', 'echo mine > dir', 'dir'],
])('%s is not overwritten', async (_, setUp, path) => {
  const box = new Sandbox();
  const [old] = box.history(2, (n) => ({ gone: n ? null : 'x', 'dir/x': n ? null : 'x' }));
  await box.shell(setUp);
  await expect(inPlace(box, 'true').run(old)).rejects.toThrow(`would overwrite ${path},`);
  expect(box.read(path)).toBe('mine\n');
});

test('edits that git hides are refused: in a nested submodule, or under skip-worktree', async () => {
  const box = new Sandbox();
  box.history(1);
  await box.shell(
    `${NESTED_SUBMODULES}; echo mine > outer/inner/n; git update-index --skip-worktree n`,
  );
  await expect(inPlace(box, 'true').run(box.git('rev-parse', '@~'))).rejects.toThrow(
    /skip-worktree.*the changes to outer\/inner\/n/,
  );
});

test('submodules go back to their branches, and edits in them to their own stash', async () => {
  const box = new Sandbox();
  box.history(1);
  await box.shell(NESTED_SUBMODULES);
  const { run, worker } = inPlace(box, 'grep -x 0 outer/n && echo mine > outer/inner/n');
  expect((await run(box.git('rev-parse', '@~'))).results[0].verdict).toBe('good');
  await worker.close();
  expect(box.git('-C', 'outer', 'branch', '--show-current')).toBe('main');
  expect(box.git('-C', 'outer/inner', 'show', 'stash:n')).toBe('mine');
  expect([box.git('status', '-sb'), box.read('outer/inner/n')]).toEqual(['## main', '0\n']);
});
