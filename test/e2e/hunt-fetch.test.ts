import { rmSync } from 'node:fs';
import { describe, expect, test } from 'vitest';
import { badFrom, huntResultOf } from '../support/hunting.ts';
import { BISECTOR, Sandbox } from '../support/sandbox.ts';

/** A repository of `count` commits, and hunts in a clone of it. */
function origin(count) {
  const box = new Sandbox();
  const commits = box.history(count);
  box.git('config', 'uploadpack.allowFilter', 'true');
  const inClone = (...args) => box.git('-C', '../clone', ...args);
  return {
    box,
    commits,
    inClone,
    clone(...flags) {
      rmSync(box.path('../clone'), { recursive: true, force: true });
      box.git('clone', '-q', '--no-tags', ...flags, `file://${box.dir}`, '../clone');
    },
    depth: () => Number(inClone('rev-list', '--count', 'HEAD')),
    hunt: (...args) =>
      huntResultOf(box.spawn(BISECTOR, ['hunt', '--format', 'json', ...args], { cwd: '../clone' })),
  };
}

describe('--fetch', () => {
  test('gets an end however it is named, and not much more than the range', async () => {
    const { box, commits, clone, depth, hunt, inClone } = origin(400);
    box.git('tag', '-a', '-m', 'release', 'v1.0', commits[350]);
    box.git('branch', 'stable', commits[350]);
    const id = commits[350];
    const names = [id, id.slice(0, 10), 'v1.0', '1.0', 'stable', 'origin/stable', 'HEAD~49'];
    for (const name of [...names, 'stable~1', `v0.9-3-g${id.slice(0, 8)}`, ':/commit 350']) {
      clone('--depth=1');
      const result = await hunt('--fetch', '--good', name, '--test', 'false', '--max-runs', '0');
      expect(result.stderr, name).toContain(`through ${name === 'stable~1' ? 50 : 49} commits`);
      expect(depth(), name).toBeLessThan(200);
      expect(inClone('for-each-ref', '--format=%(refname)', 'refs/heads')).toBe('refs/heads/main');
    }
  });

  test('gets a branch that forked before the good end', async () => {
    const { box, commits, clone, hunt } = origin(120);
    box.git('checkout', '-q', '-b', 'topic', commits[20]);
    const culprit = box.commit('Break it', { broken: '' });
    box.commit('Go on');
    box.git('checkout', '-q', 'main');
    box.git('merge', '-q', '--no-edit', 'topic');
    clone('--depth=1');
    const result = await hunt('--fetch', '--good', commits[118], '--test', '! [ -e broken ]');
    expect(result).toMatchObject({ code: 0, culprit });
    expect(result.stderr).toContain('through 4 commits');
  });

  test('deepens as a look back needs it', async () => {
    const { commits, clone, depth, hunt } = origin(600);
    clone('--depth=1');
    expect(await hunt('--fetch', '--test', badFrom(500))).toMatchObject({ culprit: commits[500] });
    expect(depth()).toBe(129);
  });

  test('a resumed hunt fetches its commits into a new clone', async () => {
    const { box, commits, clone, hunt } = origin(100);
    for (const ends of [['--good', commits[10]], []]) {
      const report = ['--report', box.path(`../report-${ends.length}`)];
      clone('--depth=1');
      await hunt('--fetch', ...ends, ...report, '--test', badFrom(30), '--max-runs', '3');
      box.commit('Move on');
      clone('--depth=1');
      expect(await hunt('--resume', ...report)).toMatchObject({ code: 0, culprit: commits[30] });
    }
  });

  test('is what a resumed hunt asks for in a clone that lacks its commits', async () => {
    const { box, commits, clone, hunt } = origin(8);
    const report = ['--report', box.path('../report')];
    clone();
    await hunt('--good', commits[0], ...report, '--test', badFrom(3), '--max-runs', '1');
    clone('--depth=1');
    const refused = await hunt('--resume', ...report);
    expect(refused).toMatchObject({ code: 254, stderr: expect.stringContaining('--fetch') });
    expect(await hunt('--resume', '--fetch', ...report)).toMatchObject({ culprit: commits[3] });
  });

  test('leaves a whole clone whole, and asks no remote for what is there', async () => {
    const { box, commits, clone, hunt, inClone } = origin(8);
    clone();
    const bad = box.commit('Break it', { n: '9\n' });
    const args = ['--fetch', '--good', commits[0], '--bad', bad, '--test', badFrom(9)];
    expect(await hunt(...args)).toMatchObject({ culprit: bad });
    expect(inClone('rev-parse', '--is-shallow-repository')).toBe('false');
    inClone('remote', 'set-url', 'origin', box.path('../gone'));
    expect(await hunt(...args)).toMatchObject({ culprit: bad });
    const { code, stderr } = await hunt('--fetch', '--good', 'v1', '--test', 'true');
    expect(code).toBe(254);
    expect(stderr).toContain('cannot get v1 from origin');
  });

  test('fetches nothing for a misspelt name, in a dry run, or without the flag', async () => {
    const { commits, clone, hunt, inClone } = origin(40);
    for (const filter of [[], ['--filter=blob:none']]) {
      clone('--depth=1', ...filter);
      const objects = inClone('count-objects', '-v');
      for (const args of [
        ['--fetch', '--good', 'mian'],
        ['--fetch', '--dry-run', '--good', commits[3]],
        ['--good', commits[3]],
      ]) {
        expect(await hunt(...args, '--test', 'true')).toMatchObject({ code: 254 });
        expect(inClone('count-objects', '-v')).toBe(objects);
      }
    }
  });

  test('stops where the remote is shallow too', async () => {
    const { box, clone, hunt, inClone } = origin(20);
    box.git('clone', '-q', '--depth=5', `file://${box.dir}`, '../mirror');
    clone('--depth=1');
    inClone('remote', 'set-url', 'origin', `file://${box.path('../mirror')}`);
    expect(await hunt('--fetch', '--test', badFrom(3))).toMatchObject({ code: 2, culprit: null });
  });
});

describe('a partial clone', () => {
  test.each([
    ['--filter=blob:none'],
    ['--filter=tree:0'],
    ['--filter=blob:none --depth=1', '--fetch'],
  ])('made with %s is hunted, patched and reverted', async (flags, ...more) => {
    const { box, commits, clone, hunt } = origin(6);
    const lines = (first, last) => `${first}\n1\n2\n3\n4\n5\n6\n7\n${last}\n`;
    box.commit('Add it', { code: lines('fine', 'old') });
    const culprit = box.commit('Break it', { code: lines('broken', 'old') });
    box.commit('Go on', { code: lines('broken', 'new') });
    const patch = box.write(
      '../patch',
      '--- /dev/null\n+++ b/check\n@@ -0,0 +1 @@\n+! grep -s broken code\n',
    );
    clone(...flags.split(' '));
    const args = ['--good', commits[1], '--patch', patch, '--test', 'sh check', ...more];
    expect(await hunt(...args, '--', 'code')).toMatchObject({
      culprit,
      proof: { method: 'revert' },
      culpritDetails: { diffstat: { changed: 1 } },
    });
  });

  test('blames no commit once its remote is gone', async () => {
    const { box, commits, clone, hunt, inClone } = origin(16);
    clone('--filter=blob:none');
    inClone('remote', 'set-url', 'origin', box.path('../gone'));
    const result = await hunt('--good', commits[0], '--test', badFrom(9));
    expect(result.culprit).toBeNull();
    expect(result.candidates.find(({ skipped }) => skipped).skipped).toContain('gone');
  });
});
