import { describe, expect, test } from 'vitest';
import { git } from '../../../src/system/git/git.ts';
import { NO_HOOKS } from '../../../src/system/git/hooks.ts';
import { huntWorker } from '../../support/hunt-worker.ts';
import { lacks } from '../../support/programs.ts';
import { awaitFile, isAlive, Sandbox } from '../../support/sandbox.ts';

const verdictOf = ({ results }) => results.at(-1)?.verdict;

describe.each([false, true])('in place: %s', (inPlace) => {
  const worker = (box, steps) =>
    huntWorker(box, steps, { origin: inPlace ? { commit: box.git('rev-parse', '@') } : null });

  test.skipIf(lacks('git-lfs'))('a lost LFS object makes only its commit untestable', async () => {
    const box = new Sandbox();
    box.commit('start');
    await box.shell('git lfs install; git lfs track big');
    const first = box.commit('one', { '.gitattributes': box.read('.gitattributes'), big: 'one' });
    const lost = box.commit('two', { a: 'stray', big: 'two' });
    const last = box.commit('three', { a: null, big: 'three' });
    await box.shell('rm .git/lfs/objects/*/*/$(printf two | sha256sum | cut -c1-64)');
    const hunter = worker(box, { test: 'echo $(ls) $(cat big) >> $OUT/seen' });
    await hunter.run(first);
    expect((await hunter.run(lost)).visit.problem).toMatch(/cannot be checked out.*big/);
    await hunter.run(last);
    await hunter.worker.close();
    expect(box.lines('../seen')).toEqual(['big one', 'big three']);
    expect([box.git('status', '-sb'), box.git('stash', 'list')]).toEqual(['## main', '']);
  });

  test('a hook that fails and leaves a job running is reported, and no more', async () => {
    const box = new Sandbox();
    const [old] = box.history(2);
    const job = `(while [ -d ${box.root} ]; do sleep 0.1; done) &`;
    box.write('.git/hooks/post-checkout', `${job}\necho $2 > made; echo broken; exit 1`, 0o755);
    const { run, messages } = worker(box, { test: 'grep -q $BISECT_COMMIT made' });
    expect(verdictOf(await run(old))).toBe('good');
    expect(messages.at(-1)).toMatch(/post-checkout hook failed.*broken/);
  });

  test('the hooks of a checkout run as under git checkout, also those in its config', async () => {
    const box = new Sandbox();
    const [old] = box.history(2);
    const note = (name) => `echo ${name} $2 >> ${box.root}/ran`;
    box.write('.git/hooks/post-checkout', note('file'), 0o755);
    box.git('config', 'hook.mine.event', 'post-checkout');
    box.git('config', 'hook.mine.command', `${note('config')}; :`);
    box.git('checkout', '-q', old);
    // An old git ignores the one in its config.
    const underGit = box.lines('../ran');
    box.git('checkout', '-q', 'main');
    box.write('../ran', '');
    await worker(box, { test: 'true' }).run(old);
    expect(underGit).toContain(`file ${old}`);
    expect(box.lines('../ran')).toEqual(underGit);
  });

  test('a step that moves HEAD aborts', async () => {
    const box = new Sandbox();
    const [old] = box.history(3);
    const { results } = await worker(box, { build: 'git checkout -q main~', test: 'true' }).run(
      old,
    );
    expect(results.at(-1)).toMatchObject({
      verdict: 'abort',
      reason: expect.stringMatching(/^HEAD moved/),
    });
  });
});

test('a lock that a step left in the worktree is removed', async () => {
  const box = new Sandbox();
  const { run } = huntWorker(box, { test: 'touch $(git rev-parse --git-path index.lock)' });
  for (const commit of box.history(2)) expect(verdictOf(await run(commit))).toBe('good');
});

test('NO_HOOKS stops the hooks in the config too', async () => {
  const box = new Sandbox();
  const [old] = box.history(2);
  for (const event of ['post-checkout', 'post-index-change', 'reference-transaction']) {
    box.write(`.git/hooks/${event}`, 'touch ../ran', 0o755);
    box.git('config', '--add', 'hook.mine.event', event);
  }
  box.git('config', 'hook.mine.command', 'touch ../ran; :');
  box.git(...NO_HOOKS, 'checkout', '-q', old);
  expect(box.exists('../ran')).toBe(false);
});

test('an interrupt ends a checkout that has stalled, and its filter', async () => {
  const box = new Sandbox();
  const [old] = box.history(2);
  box.write('.git/info/attributes', 'n filter=slow');
  box.git('config', 'filter.slow.smudge', 'echo $$ > $OUT/p; mv $OUT/p $OUT/pid; exec sleep 600');
  const { run, stop } = huntWorker(box, { test: 'true' });
  const running = run(old);
  await box.shell(awaitFile('../pid'));
  stop.abort(new Error('stopped'));
  await expect(running).rejects.toThrow('stopped');
  expect(isAlive(box.read('../pid'))).toBe(false);
});

test('git fails once it has been silent for too long', async () => {
  const { dir, env } = new Sandbox();
  const stalling = git(['-c', 'alias.stall=!sleep 600', 'stall'], {
    cwd: dir,
    env,
    stallSeconds: 0.1,
  });
  await expect(stalling).rejects.toThrow(/^git stall failed: it made no progress/);
});

// An old git ignores the setting.
test.each([false, true])(
  'a submodule that has moved is cloned from the user, and leaves its old folder (paths in the config: %s)',
  async (inConfig) => {
    const box = new Sandbox();
    box.git('config', '--global', 'init.defaultSubmodulePathConfig', `${inConfig}`);
    box.history(1);
    await box.shell(`git clone -q . ../library
      git -c protocol.file.allow=always submodule -q add --name core/lib "$PWD/../library" old
      git commit -qm add; git mv old new; git commit -qm move; rm -rf ../library`);
    const configs = async () => (await box.shell('cat .git/config; git -C new config -l')).stdout;
    const before = await configs();
    const { run } = huntWorker(box, { test: 'echo */n >> $OUT/seen' });
    for (const name of ['@~', '@']) await run(box.git('rev-parse', name));
    expect(box.lines('../seen')).toEqual(['old/n', 'new/n']);
    expect(await configs()).toBe(before);
  },
);
