import { readdirSync } from 'node:fs';
import { describe, expect, test } from 'vitest';
import { huntWorker } from '../../support/hunt-worker.ts';
import { Sandbox } from '../../support/sandbox.ts';

const lines = (...changed) =>
  Array.from({ length: 20 }, (_, n) => (changed.includes(n) ? 'X\n' : `line ${n}\n`)).join('');

describe('a revert', () => {
  test.each([false, true])(
    'follows renames, and leaves no trace; in place: %s',
    async (inPlace) => {
      const box = new Sandbox();
      box.commit('start', { a: lines() });
      const suspect = box.commit('suspect', { a: lines(2), added: '1' });
      const bad = box.commit('rename', { a: null, b: lines(2, 15) });
      box.git('config', 'rerere.enabled', 'true');
      const patch = btoa('--- /dev/null\n+++ b/fix\n@@ -0,0 +1 @@\n+1\n');
      const origin = inPlace ? { commit: bad, branch: 'main' } : null;
      const look =
        'echo $(ls) $(grep -n X b) $(ls $(git rev-parse --git-dir) | grep -E "REVERT|MERGE")';
      const { run, messages } = huntWorker(
        box,
        { test: `${look} >> $OUT/seen` },
        { patch, origin },
      );
      expect(await run(bad, { revert: [suspect], experiment: 2 })).toMatchObject({
        revert: [suspect],
        experiment: 2,
        visit: { reverted: 'applied', patched: true },
      });
      expect((await run(bad, { revert: [suspect] })).visit).toBeUndefined();
      expect((await run(bad)).visit.reverted).toBeUndefined();
      expect(box.lines('../seen')).toEqual(['b fix 16:X', 'b fix 16:X', 'added b fix 3:X 16:X']);
      expect(messages[0]).toMatch(/^Checking out \w+ with \w+ reverted$/);
    },
  );

  test('that conflicts stops only a job that needs it, and leaves the build alone', async () => {
    const box = new Sandbox();
    box.commit('one', { a: '1' });
    const conflicting = box.commit('two', { a: '2' });
    const partly = box.commit('three', { a: '3', b: '' });
    const bad = box.commit('four', { a: '4' });
    const { run } = huntWorker(box, { test: 'grep -qx 4 a' });
    for (const [revert, reverted, mustRevert, runs] of [
      [conflicting, 'conflict', undefined, true],
      [conflicting, 'conflict', 'some', false],
      [partly, 'partly', 'all', false],
      [partly, 'partly', 'some', true],
    ]) {
      await run(bad);
      const { visit, results } = await run(bad, { revert: [revert], mustRevert });
      expect([visit.reverted, results.length, !visit.problem]).toEqual([reverted, +runs, runs]);
      if (!runs) expect((await run(bad)).visit).toBeUndefined();
    }
  });

  test('of a merge goes to its first parent, and moves submodules', async () => {
    const box = new Sandbox();
    box.history(2);
    await box.shell(`git clone -q . ../library; git -c protocol.file.allow=always submodule -q add "$PWD/../library" lib
      git -C lib checkout -q HEAD~; git commit -qam old; git checkout -qb side
      git -C lib checkout -q main; git commit -qam new; git checkout -q main
      touch other; git add other; git commit -qm other; git merge -q --no-edit side`);
    const merge = box.git('rev-parse', 'HEAD');
    const { run } = huntWorker(box, { test: 'echo $(cat lib/n; ls other) >> $OUT/seen' });
    await run(merge, { revert: [merge] });
    await run(merge);
    expect(box.lines('../seen')).toEqual(['0 other', '1 other']);
  });
});

test('a clean build starts with nothing of an earlier one', async () => {
  const box = new Sandbox();
  const [a, b] = box.history(2, () => ({ '.gitignore': '*.o' }));
  const build = 'echo x >> x.o; wc -l < x.o >> $OUT/sizes';
  const { run } = huntWorker(box, { build, test: 'true' });
  expect((await run(a)).visit.clean).toBe(true);
  expect((await run(a, { clean: true })).visit).toBeUndefined();
  expect((await run(b)).visit.clean).toBeUndefined();
  expect((await run(b, { clean: true })).visit.clean).toBe(true);
  expect((await run(b, { rebuild: true })).visit.clean).toBeUndefined();
  expect(box.lines('../sizes')).toEqual(['1', '2', '1', '2']);
});

test('a kept build is flashed again, but not built again', async () => {
  const box = new Sandbox();
  const [a, b, c] = box.history(3);
  const note = (what) => `echo ${what}$(cat n) >> $OUT/seen`;
  const { run, worker } = huntWorker(box, { build: note('B'), flash: note('F'), test: note('T') });
  const kept = [];
  await run(a);
  for (const commit of [b, a, a, c, a])
    kept.push((await run(commit, { keep: commit === a ? undefined : a, reuse: true })).visit?.kept);
  await run(c);
  expect(kept).toEqual([undefined, true, undefined, undefined, true]);
  expect(box.lines('../seen').join(' ')).toBe('B0 F0 T0 B1 F1 T1 F0 T0 T0 B2 F2 T2 F0 T0 B2 F2 T2');
  await worker.close();
  expect(readdirSync(box.env.TMPDIR)).toEqual([]);
});
