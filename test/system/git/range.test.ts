import { describe, expect, test } from 'vitest';
import { readRange } from '../../../src/system/git/range.ts';
import { Sandbox } from '../../support/sandbox.ts';

const read = (box, request, dir = box.dir) =>
  readRange({ bad: 'main', firstParent: false, paths: [], ...request }, dir);
const idsOf = ({ commits }) => commits.map(({ id }) => id);

/** Commits 0 to 5 on main, and a merge of a branch that forked at commit 1. */
function withMerge(box) {
  const main = box.history(6);
  box.git('checkout', '-qb', 'side', main[1]);
  const side = [box.commit('side 0', { s: '0' }), box.commit('side 1', { s: '1' })];
  box.git('checkout', '-q', 'main');
  box.git('merge', '-q', '--no-edit', 'side');
  return { main, side, merge: box.git('rev-parse', 'HEAD') };
}

describe('parents', () => {
  test('a plain range stores each parent once', async () => {
    const box = new Sandbox();
    const ids = box.history(3);
    expect(await read(box, { good: [ids[0]] })).toEqual({
      good: { id: ids[0], subject: 'commit 0' },
      names: { good: [ids[0]], bad: 'main' },
      commits: [2, 1].map((n) => ({ id: ids[n], subject: `commit ${n}`, parents: [ids[n - 1]] })),
    });
  });

  test('paths keep the real parents, also of a bad end outside them', async () => {
    const box = new Sandbox();
    const ids = box.history(8, (n) => (n === 2 || n === 5 ? { f: `${n}` } : {}));
    const { commits } = await read(box, { good: [ids[1]], paths: ['f'] });
    expect(commits.map(({ subject: _, ...rest }) => rest)).toEqual([
      { id: ids[7], parents: [ids[5]], realParents: [ids[6]], outsidePaths: true },
      { id: ids[5], parents: [ids[2]], realParents: [ids[4]] },
      { id: ids[2], parents: [ids[1]] },
    ]);
  });

  test('--first-parent keeps both parents of a merge', async () => {
    const box = new Sandbox();
    const { main, side } = withMerge(box);
    const { commits } = await read(box, { good: [main[3]], firstParent: true });
    expect(commits[0]).toMatchObject({ parents: [main[5]], realParents: [main[5], side[1]] });
    expect(commits).toHaveLength(3);
  });

  test('a shallow boundary is marked', async () => {
    const box = new Sandbox();
    const { main, side } = withMerge(box);
    box.git('clone', '-q', '--depth=3', `file://${box.dir}`, '../clone');
    const { commits } = await read(box, { good: [main[4]] }, box.path('../clone'));
    expect(commits.filter(({ shallow }) => shallow).map(({ id }) => id)).toEqual([side[0]]);
  });
});

describe('good ends', () => {
  test('one on another branch gives way to the merge base', async () => {
    const box = new Sandbox();
    const ids = box.history(5);
    box.git('checkout', '-qb', 'stable', ids[2]);
    const release = box.commit('release');
    const range = await read(box, { good: ['stable'] });
    expect(range).toMatchObject({
      good: { id: ids[2] },
      goodIsMergeBase: true,
      goodEnds: [release],
    });
    expect(idsOf(range)).toEqual([ids[4], ids[3]]);
    // A merge base below another good end needs no test.
    const vouched = await read(box, { good: ['stable', ids[3]] });
    expect([vouched.good.id, vouched.goodIsMergeBase]).toEqual([ids[3], undefined]);
  });

  test('each of several takes its ancestors out', async () => {
    const box = new Sandbox();
    const { main, side, merge } = withMerge(box);
    const range = await read(box, { good: [main[0], main[4], side[0]] });
    expect(idsOf(range).sort()).toEqual([merge, main[5], side[1]].sort());
    expect([range.good.id, range.goodIsMergeBase]).toEqual([main[4], undefined]);
  });
});

describe('revisions', () => {
  test('every way to name one commit works', async () => {
    const box = new Sandbox();
    const ids = box.history(4);
    box.git('tag', '-am', 'one', 'v1', ids[1]);
    box.git('checkout', '-qb', 'v1-branch', ids[1]);
    box.git('checkout', '-q', 'main');
    box.write('v1', 'A file with the name of a tag.');
    const described = `v0-1-g${ids[1].slice(0, 8)}`;
    for (const name of [':/^commit 1', 'main^{/commit 1}', 'v1', '@~2', '@{-1}', described]) {
      expect((await read(box, { good: [name] })).good.id, name).toBe(ids[1]);
    }
  });

  test('what names no single commit is refused, with the reason that git gives', async () => {
    const box = new Sandbox();
    box.history(4);
    for (const name of ['main~3..main~1', '^main~2', 'main:n', '--all', ':/nowhere']) {
      await expect(read(box, { good: [name] }), name).rejects.toThrow('is not a commit');
    }
    await expect(read(box, { good: ['main@{upstream}'] })).rejects.toThrow(/git says: .*'main'/);
  });

  test("a version and a build's stamp name their commit", async () => {
    const box = new Sandbox();
    const ids = box.history(4);
    box.git('tag', '-am', 'one', 'v1.2.0', ids[1]);
    box.git('tag', '2.0', ids[1]);
    const short = ids[1].slice(0, 9);
    const stamps = [
      `v1.1-7-g${short}-dirty`,
      `6.1.0-rc3-00012-g${short}+`,
      `1.2.dev3+g${short}.d20240305`,
    ];
    for (const name of ['1.2.0', 'v2.0', 'v1.2.0-dirty', `${short}-dirty`, ...stamps]) {
      expect((await read(box, { good: [name] })).good.id, name).toBe(ids[1]);
    }
    box.git('tag', 'lib-8_5_0', ids[2]);
    await expect(read(box, { good: ['8.5'] })).rejects.toThrow('the tag lib-8_5_0');
  });

  test('a day is inside the range, whichever end it is', async () => {
    const box = new Sandbox();
    const ids = [1, 2, 3, 4, 5].map((day) => {
      box.env.GIT_COMMITTER_DATE = new Date(2024, 2, day, 12).toISOString();
      return box.commit(`day ${day}`);
    });
    const between = async (good, bad) => idsOf(await read(box, { good: [good], bad }));
    expect(await between('2024-03-03', '2024-03-04')).toEqual([ids[3], ids[2]]);
    expect(await between('2024-03-03 13:00', '2 days ago')).toEqual([ids[4], ids[3]]);
    await expect(between('2024-03-01', 'main')).rejects.toThrow('no commit is older');
    for (const name of ['03/04/2024', '2024-13-01', '2024-02-31']) {
      await expect(between(name, 'main'), name).rejects.toThrow('YEAR-MM-DD');
    }
  });

  test('a shallow clone is named as the reason for a missing end', async () => {
    const box = new Sandbox();
    const ids = box.history(4);
    box.git('tag', 'v1', ids[1]);
    box.git('clone', '-q', '--depth=1', `file://${box.dir}`, '../clone');
    const inClone = (name) => read(box, { good: [name] }, box.path('../clone'));
    for (const name of [ids[1], 'v1', 'main~2', '2020-01-01']) {
      await expect(inClone(name), name).rejects.toThrow('This clone is shallow');
    }
    box.git('-C', '../clone', 'fetch', '-q', '--depth=1', 'origin', 'tag', 'v1');
    await expect(inClone('v1')).rejects.toThrow('This clone is shallow');
    await expect(read(box, { good: ['v2'] })).rejects.not.toThrow('shallow');
  });

  test.each(['ISO-8859-1', 'UTF-16'])('subjects survive an output encoding of %s', async (name) => {
    const box = new Sandbox();
    box.commit('première');
    box.commit('déjà vu');
    box.git('config', 'i18n.logOutputEncoding', name);
    const { good, commits } = await read(box, { good: ['main~'] });
    expect([good.subject, commits[0].subject]).toEqual(['première', 'déjà vu']);
  });
});
