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

  test.each(['ISO-8859-1', 'UTF-16'])('subjects survive an output encoding of %s', async (name) => {
    const box = new Sandbox();
    box.commit('première');
    box.commit('déjà vu');
    box.git('config', 'i18n.logOutputEncoding', name);
    const { good, commits } = await read(box, { good: ['main~'] });
    expect([good.subject, commits[0].subject]).toEqual(['première', 'déjà vu']);
  });
});
