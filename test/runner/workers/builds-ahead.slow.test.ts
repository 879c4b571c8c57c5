import { expect, test } from 'vitest';
import { huntWorker } from '../../support/hunt-worker.ts';
import { awaitFile, isAlive, Sandbox } from '../../support/sandbox.ts';

const BUILD = 'cp n out; cat n >> $OUT/built; touch $OUT/built-$(cat n)';

/** The test of commit 0 lasts until the build of `awaited` has run beside it. */
function project({ build = BUILD, awaited = [1, 2], spares = 2 } = {}) {
  const box = new Sandbox();
  const commits = box.history(5);
  const waits = awaited.map((n) => awaitFile(`$OUT/built-${n}`)).join('; ');
  const steps = {
    build,
    flash: 'cp out $OUT/board; cat out >> $OUT/flashed',
    test: `[ $(cat n) != 0 ] || { ${waits}; }; cat $OUT/board >> $OUT/tested`,
  };
  const { run, ...rest } = huntWorker(box, steps, { buildAhead: spares });
  const visit = (n, ahead = [], job = {}) =>
    run(commits[n], { ahead: ahead.map((next) => ({ commit: commits[next] })), ...job });
  return { box, commits, run, visit, ...rest };
}

test('a commit that was built during the last test is flashed and tested with no second build', async () => {
  const { box, visit } = project();
  await visit(0, [1, 2]);
  const { results, visit: checkout } = await visit(2);
  expect(results[0]).toMatchObject({ verdict: 'good', secondsAhead: expect.any(Number) });
  expect(checkout.kept).toBeUndefined();
  expect((await visit(0)).visit.kept).toBe(true);
  expect(box.lines('../built').sort()).toEqual(['0', '1', '2']);
  expect(box.lines('../flashed')).toEqual(['0', '2', '0']);
  expect(box.lines('../tested')).toEqual(['0', '2', '0']);
});

test('a commit that nobody foresaw is built at its visit, and one spare takes the likeliest', async () => {
  const { box, visit } = project({ awaited: [1], spares: 1 });
  await visit(0, [1, 2]);
  expect((await visit(3)).results[0].secondsAhead).toBeUndefined();
  expect(box.lines('../built')).toEqual(['0', '1', '3']);
  expect(box.lines('../tested')).toEqual(['0', '3']);
});

test('a build that failed ahead runs again, and only that counts', async () => {
  const build = `${BUILD}; [ $(cat n) != 1 ] || ! mkdir $OUT/failed-once`;
  const { box, visit } = project({ build, awaited: [1] });
  await visit(0, [1]);
  expect((await visit(1)).results.map(({ verdict }) => verdict)).toEqual(['good', 'none', 'good']);
  expect(box.lines('../built')).toEqual(['0', '1', '1']);
});

test('an incremental build serves no job that wants a clean or a new one', async () => {
  const { box, visit } = project({ awaited: [1], spares: 1 });
  await visit(0, [1]);
  await visit(1, [2]);
  expect((await visit(2, [], { clean: true })).visit.clean).toBe(true);
  expect((await visit(1, [], { rebuild: true })).results[0].trials).toHaveLength(1);
  expect(box.lines('../built').sort()).toEqual(['0', '1', '1', '2', '2']);
});

test('closing the worker ends a build that is under way, and removes its worktree', async () => {
  const build = `[ $(cat n) = 0 ] || echo $$ > $OUT/pid; ${BUILD}; [ $(cat n) = 0 ] || sleep 600`;
  const { box, visit, worker, messages } = project({ build, awaited: [1] });
  await visit(0, [1]);
  expect(isAlive(box.read('../pid'))).toBe(true);
  await worker.close();
  expect(isAlive(box.read('../pid'))).toBe(false);
  expect(box.git('worktree', 'list').split('\n')).toHaveLength(1);
  expect(messages.join()).not.toContain('given up');
});
