// Histories, builds and machines that would lead a plain bisection to an innocent commit.
import { describe, expect, test } from 'vitest';
import { badFrom, huntRepository, huntResultOf } from '../support/hunting.ts';
import { BISECTOR, Sandbox } from '../support/sandbox.ts';

const failsIn = (from, to, message) =>
  `if [ $(cat n) -ge ${from} -a $(cat n) -le ${to} ]; then echo "${message}"; exit 1; fi;`;
const IMPORT = 'ImportError: no module named helpers';
const ASSERTION = 'AssertionError: took $RANDOM ms';

describe('another failure', () => {
  test('is listed, and not hunted', async () => {
    const { commits, hunt } = huntRepository();
    const answer = await hunt('--test', failsIn(3, 9, IMPORT) + failsIn(13, 15, ASSERTION));
    expect(answer).toMatchObject({
      culprit: commits[13],
      failure: expect.stringContaining('AssertionError'),
      otherFailures: [{ message: expect.stringContaining(IMPORT) }],
    });
    expect(commits.slice(3, 10)).toEqual(expect.arrayContaining(answer.otherFailures[0].commits));
  });

  test('may be the same bug with an older message', async () => {
    const { commits, hunt } = huntRepository();
    const answer = await hunt('--test', failsIn(4, 10, IMPORT) + failsIn(11, 15, ASSERTION));
    expect(answer.culprit).toBe(commits[4]);
  });

  test('that reaches back to the good end may hide the bug, so nothing is blamed', async () => {
    const { commits, hunt } = huntRepository();
    expect(await hunt('--test', failsIn(0, 10, IMPORT) + failsIn(11, 15, ASSERTION))).toMatchObject(
      {
        code: 2,
        candidates: [{ commit: commits[11] }],
        reason: expect.stringMatching(/fail in another way/),
      },
    );
  });
});

test('a build that keeps the newest object is found out, and then built from clean', async () => {
  const { commits, hunt } = huntRepository();
  const build = '[ -e obj ] && [ $(cat obj) -gt $(cat n) ] || cp n obj';
  expect(await hunt('--build', build, '--test', '[ $(cat obj) -lt 10 ]')).toMatchObject({
    culprit: commits[10],
    caveats: [expect.stringMatching(/incremental build seems to be unsound/)],
  });
});

test.each([
  ['fails', 80, '[ $BISECT_ITERATION -le 8 ] &&'],
  // A pause between bursts looks the same, so it takes 300 runs at the bad end after the first 35.
  ['passes', 345, '[ $BISECT_ITERATION -gt 9 ] ||'],
])('a machine that soon always %s is noticed within %i runs', async (_, runs, stuck) => {
  const answer = await huntRepository(64).hunt('--test', `${stuck} ${badFrom(40)}`);
  expect(answer).toMatchObject({ code: 2, reason: expect.stringMatching(/all had one result/) });
  expect(answer.runs).toBeLessThanOrEqual(runs);
});

describe('a commit whose parent is outside the range', () => {
  const hunt = (box, args, cwd = '.') =>
    huntResultOf(
      box.spawn(BISECTOR, ['hunt', '--format', 'json', '--build-cost', '5', ...args], { cwd }),
    );

  /** Merges ten commits that start from `base`, or from nothing, into main. */
  function mergeBranch(box, base, filesAt = (_n) => ({})) {
    box.git(...(base ? ['checkout', '-qb', 'side', base] : ['switch', '-q', '--orphan', 'side']));
    const side = Array.from({ length: 10 }, (_, n) =>
      box.commit(`side ${n}`, { side: `${n}`, ...filesAt(n) }),
    );
    box.git('checkout', '-q', 'main');
    box.git('merge', '-q', '--no-ff', '--no-edit', '--allow-unrelated-histories', 'side');
    return side;
  }

  test('is blamed once that parent has passed', async () => {
    const box = new Sandbox();
    const commits = box.history(4);
    const side = mergeBranch(box, commits[1], (n) => n === 0 && { bug: '' });
    const answer = await hunt(box, [
      '--good',
      commits[3],
      '--bad',
      'main',
      '--test',
      '[ ! -e bug ]',
    ]);
    expect(answer).toMatchObject({
      culprit: side[0],
      parents: [{ commit: commits[1], failures: 0 }],
    });
    expect(answer.parents[0].runs).toBeGreaterThan(0);
  });

  test.each([
    ['a branch from before the good end', (commits) => commits[0]],
    ['a foreign history', () => undefined],
  ])('is not blamed if it starts %s, which fails for reasons of its own', async (_, baseOf) => {
    const box = new Sandbox();
    const commits = box.history(3, (n) => n === 1 && { needed: '' });
    mergeBranch(box, baseOf(commits));
    const culprit = box.commit('breaks', { bug: '' });
    const args = ['--good', commits[2], '--bad', 'main', '--test', '[ -e needed -a ! -e bug ]'];
    expect((await hunt(box, args)).culprit).toBe(culprit);
  });

  test('is not blamed at the boundary of a shallow clone', async () => {
    const box = new Sandbox();
    const commits = box.history(8);
    mergeBranch(box, commits[0], (n) => n === 1 && { bug: '' });
    box.git('clone', '-q', '--depth', '5', `file://${box.dir}`, '../shallow');
    const args = ['--good', 'HEAD~2', '--bad', 'HEAD', '--test', '[ ! -e bug ]'];
    expect(await hunt(box, args, '../shallow')).toMatchObject({
      code: 2,
      reason: expect.stringMatching(/shallow clone.*--unshallow/),
    });
  });

  test('is not blamed for a change outside the paths', async () => {
    const { hunt } = huntRepository(10, (n) => n % 3 === 0 && { 'lib/a': `${n}` });
    expect(await hunt('--test', badFrom(4), '--', 'lib')).toMatchObject({
      code: 2,
      reason: expect.stringMatching(/does not touch the paths/),
    });
  });
});
