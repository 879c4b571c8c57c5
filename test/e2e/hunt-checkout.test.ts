import { readdirSync } from 'node:fs';
import { describe, expect, test } from 'vitest';
import { badFrom, huntRepository, huntResultOf, worktreesOf } from '../support/hunting.ts';
import { awaitFile, BISECTOR } from '../support/sandbox.ts';

const PATCH = `--- a/switch
+++ b/switch
@@ -1 +1 @@
-off
+on
--- /dev/null
+++ b/added
@@ -0,0 +1 @@
+new
`;
const withSwitch = (n) => ({ switch: n < 4 ? 'ancient\n' : 'off\n' });
const PATCHED = '[ $(cat n) -lt 4 ] && [ ! -e added ] || { grep -qx on switch && [ -e added ]; }';

describe('in a worktree', () => {
  test("builds stay incremental, the user's checkout is untouched, and nothing is left", async () => {
    const { box, commits, hunt } = huntRepository();
    box.write('n', 'work in progress');
    const before = [box.git('status', '--porcelain'), box.git('reflog'), box.read('.git/config')];
    const build =
      'echo x >> cache; wc -l < cache >> $BISECT_REPO/../sizes; [ $(git rev-parse HEAD) = $BISECT_COMMIT ]';
    // As in a git alias or hook.
    box.env.GIT_DIR = box.path('.git');
    // A proof builds from clean.
    const answer = await hunt(
      '--no-proof',
      '--build',
      build,
      '--test',
      `${badFrom(7)}; code=$?; echo >> n; git checkout -q n; exit $code`,
    );
    expect(answer.culprit).toBe(commits[7]);
    expect(Number(box.lines('../sizes').at(-1))).toBe(answer.builds);
    expect([box.git('status', '--porcelain'), box.git('reflog'), box.read('.git/config')]).toEqual(
      before,
    );
    expect([worktreesOf(box), readdirSync(box.env.TMPDIR)]).toEqual([[], []]);
  });

  test('steps run in the same subdirectory as the hunt', async () => {
    const { box, commits } = huntRepository(8, (n) => ({ 'sub/n': `${n + 100}` }));
    const args = [
      'hunt',
      '--good',
      commits[0],
      '--bad',
      '@',
      '--test',
      badFrom(105),
      '--format',
      'json',
    ];
    expect((await huntResultOf(box.spawn(BISECTOR, args, { cwd: 'sub' }))).culprit).toBe(
      commits[5],
    );
  });

  test('submodules keep in step, with their remote out of reach', async () => {
    const { box, hunt } = huntRepository(8);
    const { stdout } =
      await box.shell(`git clone -q . ../library && git -c protocol.file.allow=always submodule -q add "$PWD/../library" lib && rm -rf ../library
      for back in 7 6 5 4 3 2 1 0; do git -C lib checkout -q origin/main~$back; git commit -qam "bump $back"; git rev-parse HEAD; done`);
    const bumps = stdout.trim().split('\n');
    const config = box.read('.git/config');
    expect((await hunt('--good', bumps[0], '--test', `cd lib && ${badFrom(5)}`)).culprit).toBe(
      bumps[5],
    );
    expect([worktreesOf(box), box.read('.git/config'), box.read('lib/n')]).toEqual([
      [],
      config,
      '7\n',
    ]);
  });
});

test.each([[[]], [['--in-place']]])(
  '--patch goes wherever it fits, and comes off again: %j',
  async (mode) => {
    const { box, commits, hunt } = huntRepository(16, withSwitch);
    box.write('../fix.patch', PATCH);
    const answer = await hunt(
      '--patch',
      '../fix.patch',
      '--build',
      PATCHED,
      '--test',
      badFrom(4),
      ...mode,
    );
    expect(answer.culprit).toBe(commits[4]);
    expect(answer.caveats).toEqual([
      expect.stringMatching(/fits only one of the culprit and its parent/),
    ]);
    for (const { commit, patched } of answer.visited)
      expect(patched).toBe(commits.indexOf(commit) >= 4);
    expect(box.git('status', '--porcelain', '--branch')).toBe('## main');
  },
);

describe('--in-place', () => {
  const PAUSING = `[ $BISECT_ITERATION != 4 ] || { echo wait''ing; ${awaitFile('../go')}; }; ${badFrom(9)}`;

  test('refuses modified files', async () => {
    const { box, hunt } = huntRepository();
    box.write('n', 'mine');
    expect((await hunt('--in-place', '--test', 'true')).stderr).toMatch(
      /would discard the changes to n/,
    );
    expect(box.read('n')).toBe('mine');
  });

  test('overwrites no untracked file, and restores the checkout after that error', async () => {
    const { box, hunt } = huntRepository(
      16,
      (n) => ({ 1: { notes: 'old' }, 14: { notes: null } })[n],
    );
    box.write('notes', 'mine');
    expect((await hunt('--in-place', '--test', badFrom(9))).code).toBe(254);
    expect([box.read('notes'), box.git('branch', '--show-current')]).toEqual(['mine', 'main']);
  });

  test('refuses a merge under way, and files that git does not watch', async () => {
    const { box, hunt } = huntRepository();
    await box.shell('git update-index --assume-unchanged n; git rev-parse HEAD~ > .git/MERGE_HEAD');
    expect((await hunt('--in-place', '--test', 'true')).stderr).toMatch(/assume-unchanged.*merge/);
  });

  test('a hunt that could not go back still knows its branch when it is resumed', async () => {
    const { box, commits, hunt } = huntRepository(8, (n) => (n >= 6 ? { 'gen.h': `${n}` } : {}));
    const build = '[ -e gen.h -o -e ../mended ] || echo x > gen.h';
    const first = await hunt('--in-place', '--build', build, '--test', badFrom(5));
    expect(first.stderr).toMatch(/could not go back to main/);
    await box.shell('rm gen.h; touch ../mended');
    expect((await huntResultOf(box.start('hunt', '--resume', '--format', 'json'))).culprit).toBe(
      commits[5],
    );
    expect(box.git('branch', '--show-current')).toBe('main');
  });

  test('restores the checkout after a signal', async () => {
    const { box, start } = huntRepository();
    const running = start('--in-place', '--build', 'echo >> n', '--test', PAUSING);
    await running.waitFor(/waiting/);
    expect((await running.kill('SIGINT')).code).toBe(253);
    expect(box.git('status', '--porcelain', '--branch')).toBe('## main');
  });

  test('after SIGKILL, the resumed hunt takes the patch off and restores the branch', async () => {
    const { box, commits, start } = huntRepository(16, () => ({ switch: 'off\n' }));
    box.write('../fix.patch', PATCH);
    const running = start('--in-place', '--patch', '../fix.patch', '--test', PAUSING);
    await running.waitFor(/waiting/);
    await running.kill('SIGKILL');
    box.write('../go', '');
    expect((await huntResultOf(box.start('hunt', '--resume', '--format', 'json'))).culprit).toBe(
      commits[9],
    );
    expect(box.git('status', '--porcelain', '--branch')).toBe('## main');
  });
});

test.each([[[]], [['--launcher', 'env']]])(
  'workers have a worktree each, and one may die: %j',
  async (mode) => {
    const { box, commits, hunt } = huntRepository(32);
    box.steps([
      {
        class: 'flash',
        cmd: `echo $BISECT_WORKER $PWD >> $BISECT_REPO/../places; until [ $(sort -u $BISECT_REPO/../places | wc -l) -ge 3 ]; do sleep 0.02; done; [ $BOARD != dead ]`,
      },
      { class: 'test', cmd: badFrom(21) },
    ]);
    const workers = ['a', 'b', 'dead'].flatMap((board) => ['--worker', `BOARD=${board}`]);
    const answer = await hunt('--steps', 'steps.yaml', ...workers, ...mode);
    expect(answer.culprit).toBe(commits[21]);
    expect(answer.workers.map(({ retired }) => retired !== null)).toEqual([false, false, true]);
    // A worker may add a second worktree for the proof, but no two workers share one.
    const places = [...new Set(box.lines('../places'))].map((line) => line.split(' '));
    expect(new Set(places.map(([worker]) => worker)).size).toBe(3);
    expect(new Set(places.map(([, folder]) => folder)).size).toBe(places.length);
    expect([worktreesOf(box), readdirSync(box.env.TMPDIR)]).toEqual([[], []]);
  },
);

test.each([
  ['test', ['--test', `[ $BOARD != c ] && sleep 0.2 && ${badFrom(21)}`]],
  ['build', ['--build', '[ $BOARD != c ] && sleep 0.2', '--test', badFrom(21)]],
])('a worker whose %s always fails at once is not believed', async (_, steps) => {
  const { box, commits, hunt } = huntRepository(32);
  const answer = await hunt(
    ...['a', 'b', 'c'].flatMap((name) => ['--worker', `BOARD=${name}`]),
    ...steps,
  );
  expect(answer.culprit).toBe(commits[21]);
  expect(answer.workers.map(({ retired }) => retired !== null)).toEqual([false, false, true]);
  expect((await box.json()).visited.filter(({ skipped }) => skipped)).toEqual([]);
});

test('a board that hides the bug does not move the blame, and is named', async () => {
  const { commits, hunt } = huntRepository();
  const workers = ['blind', 'sound'].flatMap((name) => ['--worker', `BOARD=${name}`]);
  const answer = await hunt(...workers, '--test', `[ $BOARD = blind ] || ${badFrom(3)}`);
  expect(answer.culprit).toBe(commits[3]);
  expect(answer.caveats).toEqual([expect.stringMatching(/not alike.*BOARD=blind 0\/\d+ and 0\//)]);
});

test('a submodule that the user lacks is cloned without a change to their config', async () => {
  const { box, hunt } = huntRepository(3);
  await box.shell(`git config --global protocol.file.allow always; git clone -q . ../library; mkdir lib; touch lib/vendored
    git add lib; git commit -qm vendored; git tag vendored; git rm -qr lib; git submodule -q add "$PWD/../library" lib; git commit -qm linked
    git submodule -q deinit -f lib`);
  const config = box.read('.git/config');
  const answer = await hunt(
    '--good',
    'vendored',
    '--build',
    'touch lib/x.o',
    '--test',
    '[ ! -e lib/n ]',
  );
  expect([answer.outcome, box.read('.git/config')]).toEqual(['found', config]);
});
