import { statSync, truncateSync } from 'node:fs';
import { expect, test } from 'vitest';
import { listCopies } from '../../../src/runner/workspace/copy-list.ts';
import { huntWorker } from '../../support/hunt-worker.ts';
import { Sandbox } from '../../support/sandbox.ts';

const rules = (more = {}) => ({ untracked: true, patterns: [], except: [], ...more });

test('what is too large or tied to its path is left out, unless it is asked for', async () => {
  const box = new Sandbox();
  box.history(1, () => ({ 'a.c': '', 'src/b.py': '', '.gitignore': 'build\n*.o\n' }));
  const files = `check.sh a.o blob.o src/__pycache__/b.pyc build/CMakeCache.txt build/config.h r.yml
    tools/run tools/env/pyvenv.cfg node_modules/x/CMakeCache.txt src/CMakeCache.txt src/Makefile staged`;
  for (const name of files.split(/\s+/)) box.write(name, '');
  truncateSync(box.write('disk.img', ''), 3e9);
  box.git('add', 'staged');
  box.git('worktree', 'add', '-q', '--detach', 'other');
  const list = (more) => listCopies(rules(more), { cwd: box.dir, env: box.env });

  const { paths, leftOut } = await list({ except: ['r.yml'] });
  expect(paths.sort().join(' ')).toBe(
    'blob.o check.sh node_modules node_modules/x node_modules/x/CMakeCache.txt staged tools tools/run',
  );
  expect(Object.fromEntries(leftOut.map(({ path, reason }) => [path, reason]))).toEqual({
    build: 'a CMake build tree',
    'disk.img': 'too large',
    other: 'another worktree',
    'src/CMakeCache.txt': "with CMake's other output",
    'tools/env': 'a virtualenv',
  });
  expect(await list({ untracked: false, patterns: ['*.img', 'build/*.h', 'a.c'] })).toMatchObject({
    paths: ['disk.img', 'build/config.h'],
    unmatched: ['a.c'],
  });
});

test('nothing that a step writes to a copy reaches the checkout', async () => {
  const box = new Sandbox();
  const [old] = box.history(2);
  await box.shell(`mkdir deps; echo mine > deps/lib; echo far > ../far; ln -s "$PWD" ../alias
    ln -s ../n deps/relative; ln -s "$PWD/n" deps/absolute; ln -s ../../alias/n deps/aliased
    ln -s ../../work/n deps/around; ln -s ../../far deps/outside; mkfifo deps/fifo`);
  const look = 'cd deps; echo $(cat lib relative absolute aliased around outside) > $OUT/seen';
  const write = 'for name in lib relative absolute aliased around; do echo step > $name; done';
  await huntWorker(box, { test: `${look}; ${write}` }, { copy: rules() }).run(old);
  expect([box.read('../seen'), box.read('deps/lib'), box.read('n')]).toEqual([
    'mine 0 0 0 0 far\n',
    'mine\n',
    '1\n',
  ]);
});

test('a copy gives way to what a commit tracks, and comes back after it', async () => {
  const box = new Sandbox();
  const [tracks, lacks] = box.history(2, (n) => ({ conf: n ? null : 'old', dir: n ? null : 'x' }));
  box.write('conf', 'mine');
  box.write('dir/file', 'inner');
  const look = 'echo $(cat conf) $(cat dir/file 2>/dev/null) >> $OUT/seen';
  const { run } = huntWorker(box, { test: look }, { copy: rules() });
  for (const commit of [tracks, lacks, tracks]) await run(commit);
  expect(box.lines('../seen')).toEqual(['old', 'mine inner', 'old']);
});

test("the checkout's own build products are older than the sources, also after a clean", async () => {
  const box = new Sandbox();
  const [a, b] = box.history(3);
  await box.shell("cp n out; touch -d '+1 hour' out");
  const build = 'cat out >> $OUT/seen; [ out -nt n ] || cp n out; cat out >> $OUT/seen';
  const { run } = huntWorker(box, { build, test: 'true' }, { copy: rules() });
  await run(a);
  await run(b, { clean: true });
  expect(box.lines('../seen')).toEqual(['2', '0', '2', '1']);
});

test.each([
  ['that build', 'touch out', false],
  ['that build nothing', 'true', false],
  ['in place', 'true', true],
])('quick visits %s see a later second in each changed file', async (_, build, inPlace) => {
  const box = new Sandbox();
  const commits = box.history(3, () => ({ same: '' }));
  const look = 'echo $(date -r n +%s) $(date +%s) $(date -r same +%s) >> $OUT/seen';
  const origin = inPlace ? { commit: commits[2], branch: 'main' } : null;
  const { run, worker } = huntWorker(box, { build, test: look }, { origin });
  for (const commit of commits) await run(commit);
  await worker.close();
  const seen = box.lines('../seen').map((line) => line.split(' ').map(Number));
  for (const [index, [changed, now, same]] of seen.slice(1).entries()) {
    expect(changed).toBeGreaterThan(Math.max(...seen[index]));
    expect(same).toBe(seen[0][2]);
    if (build !== 'true') expect(changed).toBeLessThanOrEqual(now);
  }
  expect(statSync(box.path('n')).mtimeMs).toBeLessThanOrEqual(Date.now() + 1);
});
