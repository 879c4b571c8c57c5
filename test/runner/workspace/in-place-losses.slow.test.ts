// Work that git's own checks do not see. A hunt must leave it, or put it in the stash.
import { describe, expect, test } from 'vitest';
import { huntWorker } from '../../support/hunt-worker.ts';
import { Sandbox } from '../../support/sandbox.ts';

const inPlace = (box, test = 'true') =>
  huntWorker(box, { test }, { origin: { commit: box.git('rev-parse', '@') } });

async function setUp(script) {
  const box = new Sandbox();
  box.history(1);
  expect(await box.shell(`set -e; ${script}`)).toMatchObject({ code: 0 });
  return { box, id: (name) => box.git('rev-parse', name) };
}

describe('a path that is a submodule at some commits only', () => {
  const LIBRARY = 'git config --global protocol.file.allow always; git clone -q . ../lib';
  const commit = (tag) => `git add -A; git commit -qm ${tag}; git tag ${tag}`;
  const SUBMODULE = `git submodule -q add "$PWD/../lib" deps/lib; ${commit('submodule')}`;
  const PLAIN = {
    'a vendored folder': 'mkdir -p deps/lib; echo vendored | tee deps/lib/{n,notes}',
    'a file': 'mkdir -p deps; echo file > deps/lib',
    'a file above it': 'rm -rf deps; echo file > deps',
  };

  test.each(Object.entries(PLAIN))('is not replaced by %s', async (_, plain) => {
    const { box, id } = await setUp(`${LIBRARY}; ${plain}; ${commit('plain')}; git rm -qr deps
      ${SUBMODULE}; echo notes > .git/modules/deps/lib/info/exclude; echo mine > deps/lib/notes`);
    const { run, worker } = inPlace(box);
    const { visit } = await run(id('plain'));
    await worker.close();
    expect([box.read('deps/lib/notes'), box.read('deps/lib/n')]).toEqual(['mine\n', '0\n']);
    expect(visit.problem).toMatch(/submodule deps\/lib.*--in-place/);
    expect(box.git('status', '-sb')).toBe('## main');
  });

  test.each(Object.entries(PLAIN))('does not take the place of %s', async (_, plain) => {
    const { box, id } = await setUp(
      `${LIBRARY}; ${SUBMODULE}; git rm -qr deps; ${plain}; ${commit('plain')}`,
    );
    const { run, worker } = inPlace(box);
    const { visit } = await run(id('submodule'));
    await worker.close();
    expect(visit.problem).toMatch(/deps\/lib is a submodule.*--in-place/);
    expect([box.git('status', '-sb'), box.exists('deps/lib/.git')]).toEqual(['## main', false]);
  });

  test('is not checked out over ignored files', async () => {
    const { box, id } = await setUp(`${LIBRARY}; ${SUBMODULE}; git rm -qr deps; ${commit('gone')}
      echo deps > .git/info/exclude; mkdir -p deps/lib; echo mine > deps/lib/n`);
    const { run, worker } = inPlace(box);
    const { visit } = await run(id('submodule'));
    await worker.close();
    expect(box.read('deps/lib/n')).toBe('mine\n');
    expect(visit.problem).toMatch(/deps\/lib is a submodule/);
  });

  test.each(Object.entries(PLAIN))('and not set up, keeps its files from %s', async (_, plain) => {
    const { box, id } = await setUp(`${LIBRARY}; ${plain}; ${commit('plain')}; git rm -qr deps
      ${SUBMODULE}; git submodule -q deinit deps/lib; echo mine > deps/lib/notes`);
    await expect(inPlace(box).run(id('plain'))).rejects.toThrow('would overwrite deps/lib/notes,');
    expect(box.read('deps/lib/notes')).toBe('mine\n');
  });
});

test.each([
  ['an ignored file where a folder goes', 'dir/deep/x', 'dir'],
  ['an ignored file where an inner folder goes', 'dir/deep/x', 'dir/deep'],
  ['an ignored folder where a file goes', 'dir', 'dir/deep/x'],
])('%s is not overwritten', async (_, tracked, mine) => {
  const box = new Sandbox();
  const [old] = box.history(2, (n) => ({ [tracked]: n ? null : 'x' }));
  box.write('.git/info/exclude', 'dir');
  box.write(mine, 'mine');
  await expect(inPlace(box).run(old)).rejects.toThrow(`would overwrite ${mine},`);
  expect(box.read(mine)).toBe('mine');
});

test('a tracked folder gives way to a file, unless it holds an ignored one', async () => {
  const { box, id } = await setUp(`echo x > dir; git add dir; git commit -qm file; git rm -q dir
    mkdir dir; echo x > dir/x; git add dir; git commit -qm folder; echo '*.o' > .git/info/exclude`);
  const [file, folder] = [id('@~'), id('@')];
  const { run } = inPlace(box, '[ -f dir ] || echo mine > dir/x.o');
  for (const commit of [file, folder]) expect((await run(commit)).results[0].verdict).toBe('good');
  await expect(run(file)).rejects.toThrow('would overwrite dir/x.o,');
});

test('an intent-to-add file is refused at the start', async () => {
  const { box, id } = await setUp('echo mine > new; git add -N new');
  await expect(inPlace(box).run(id('@'))).rejects.toThrow('would discard the changes to new');
});

test.each([
  ['intent-to-add', 'echo mine > new; git add -N new', 'new'],
  ['assume-unchanged', 'git update-index --assume-unchanged n; echo mine > n', 'n'],
  ['skip-worktree', 'git update-index --skip-worktree n; echo mine > n', 'n'],
  [
    'both, beside a plain edit',
    'for mark in skip-worktree assume-unchanged; do git update-index --$mark n; done; echo mine | tee n notes',
    'n',
  ],
])('an edit during the hunt is stashed, though marked %s', async (_, edit, file) => {
  const box = new Sandbox();
  const [old] = box.history(2, () => ({ notes: '' }));
  const { run, worker } = inPlace(box, edit);
  await run(old);
  await worker.close();
  expect(box.git('show', `stash:${file}`)).toBe('mine');
  expect([box.git('status', '-sb'), box.read('n')]).toEqual(['## main', '1\n']);
});
