import * as fs from 'node:fs';
import { describe, expect, test } from 'vitest';
import { huntWorker } from '../../support/hunt-worker.ts';
import { Sandbox } from '../../support/sandbox.ts';

const STORE = '.git/bisector/cache';

/** Each call of `visit` is a hunt of its own, with a new worktree. */
function project(build = {}, files = {}) {
  const box = new Sandbox();
  const one = box.commit('one', { source: '1', '.gitignore': 'out\n.config\nignored\n', ...files });
  const worker = (options = {}, { test = 'cat out > $OUT/seen', before = {}, ...rest } = {}) =>
    huntWorker(
      box,
      { ...before, build: { cmd: 'cp source out', outputs: ['out'], ...build, ...options }, test },
      rest.hunt,
      rest,
    );
  const cacheOf = ({ results }) => results.find(({ outputs }) => outputs)?.outputs.cache;
  const visit = async (commit, options = {}, setup = {}, job = {}) =>
    cacheOf(await worker(options, setup).run(commit, job));
  return { box, one, worker, visit, cacheOf, seen: () => box.read('../seen') };
}

describe('the key', () => {
  test('is the tree, with its revert and patches', async () => {
    const { box, one, visit, seen } = project();
    const same = box.commit('no change');
    const two = box.commit('two', { source: '2\n' });
    expect([await visit(one), await visit(same), await visit(two)]).toEqual([
      'kept',
      'restored',
      'kept',
    ]);
    await visit(two, {}, {}, { revert: [two] });
    expect(seen()).toBe('1');
    const patch = btoa('--- a/source\n+++ b/source\n@@ -1 +1 @@\n-2\n+3\n');
    await visit(two, {}, { hunt: { patch } });
    expect(seen()).toBe('3\n');
    expect([await visit(two), seen()]).toEqual(['restored', '2\n']);
  });

  test.each(['echo $BISECT_COMMIT > out', './build.sh'])('has the commit for %s', async (cmd) => {
    const { box, one, visit, seen } = project({ cmd });
    box.write('build.sh', '#!/bin/sh\ngit rev-parse HEAD > out', 0o755);
    const same = box.commit('no change');
    const hunt = { copy: { untracked: true, patterns: [], except: [] } };
    for (const commit of [one, same]) await visit(commit, {}, { hunt });
    expect(seen()).toBe(`${same}\n`);
  });

  test('has the command, the variables and the earlier steps', async () => {
    const { one, visit } = project();
    await visit(one);
    expect(await visit(one, { cmd: 'cat source > out' })).toBe('kept');
    expect(await visit(one, { env: { A: ['1'] } })).toBe('kept');
    expect(await visit(one, {}, { before: { shell: 'true' } })).toBe('kept');
    expect(await visit(one, {}, { env: { BOARD: 'a' } })).toBe('kept');
    expect(await visit(one, { 'unused-env': ['BOARD'] }, { env: { BOARD: 'b' } })).toBe('restored');
  });

  test.each(['>> $OUT/log', '>>"$OUT/log" 2>&1', '| tee -a $OUT/log'])(
    'has a file outside that the command reads, but none that it writes: %s',
    async (writes) => {
      const { box, one, visit } = project({ cmd: `cp source out; cat $OUT/input ${writes}` });
      for (const name of ['input', 'log']) box.write(`../${name}`, '1');
      expect([await visit(one), await visit(one)]).toEqual(['kept', 'restored']);
      box.write('../input', '2');
      expect(await visit(one)).toBe('kept');
    },
  );

  test.each([
    ['a program that it names', 'my-cc', { cmd: 'my-cc; cp source out' }],
    ['a usual one', 'clang', {}],
    ['one that a variable names', 'arm-gcc', { env: { CROSS_COMPILE: ['arm-'] } }],
  ])('has %s', async (_, name, options) => {
    const { box, one, visit } = project(options);
    box.standIn(name, ': 1');
    expect([await visit(one), await visit(one)]).toEqual(['kept', 'restored']);
    box.standIn(name, ': 2');
    expect(await visit(one)).toBe('kept');
  });

  test('has the version behind a launcher that does not change', async () => {
    const { box, one, visit } = project();
    box.standIn('rustc', 'cat $OUT/version');
    box.write('../version', '1.80');
    expect([await visit(one), await visit(one)]).toEqual(['kept', 'restored']);
    box.write('../version', '1.81');
    expect(await visit(one)).toBe('kept');
  });

  test('has a copied input among the outputs, which a restore leaves in place', async () => {
    const cmd = 'cat source out/flags > out/image';
    const { box, one, visit, seen } = project({ cmd, inputs: ['out/flags'] });
    const test = 'cat out/image out/flags > $OUT/seen';
    const visits = [];
    for (const flags of 'aba') {
      box.write('out/flags', flags);
      const hunt = { copy: { untracked: true, patterns: [], except: [] } };
      visits.push(`${await visit(one, {}, { hunt, test })} ${seen()}`);
    }
    expect(visits).toEqual(['kept 1aa', 'kept 1bb', 'restored 1aa']);
  });

  test('has untracked files, settings and inputs', async () => {
    const { box, one, visit } = project({ inputs: ['ignored'] });
    // Each hunt has rules of its own, as the files to copy are listed once for a set of rules.
    const hunt = () => ({ copy: { untracked: true, patterns: [], except: [] } });
    await visit(one, {}, { hunt: hunt() });
    for (const name of ['new.c', '.config', 'ignored']) {
      box.write(name, '1');
      expect(await visit(one, {}, { hunt: hunt() }), name).toBe('kept');
    }
    box.write('out', "the user's own build");
    expect(await visit(one, {}, { hunt: hunt() })).toBe('restored');
  });
});

test('a restore brings modes, links and empty folders, and takes away what does not belong', async () => {
  const cmd = `rm -rf out *.so*; mkdir -p out/empty; cp source out/$(cat source); chmod 750 out/[12]
    cp source a.so.1; ln -s a.so.1 a.so; ln -s $PWD/a.so.1 out/link`;
  const { box, one, worker, cacheOf, seen } = project({ cmd, outputs: ['out', '*.so*'] });
  const two = box.commit('two', { source: '2' });
  const look = 'find out *.so* -printf "%p %y %m %l\\n" | sort > $OUT/seen; [ out/1 -nt source ]';
  await worker().run(one);
  const { run } = worker({}, { test: look });
  await run(two);
  const restored = await run(one);
  expect([cacheOf(restored), restored.results[1].verdict]).toEqual(['restored', 'good']);
  expect(seen().match(/^(a.so|out\/\w+) .*/gm)).toEqual([
    'a.so l 777 a.so.1',
    'out/1 f 750 ',
    expect.stringMatching(/^out\/empty d/),
    'out/link l 777 ../a.so.1',
  ]);
});

test('a build that goes by its stamp finds its own outputs again after a restore', async () => {
  const cmd = 'cmp -s source ignored || { cp source out; cp source ignored; }';
  const { box, one, worker, cacheOf, seen } = project({ cmd });
  const two = box.commit('two', { source: '2' });
  const three = box.commit('three', { notes: 'the source is as in two' });
  const { run } = worker();
  const caches = [];
  for (const commit of [one, two, one, three]) caches.push(cacheOf(await run(commit)));
  expect([caches, seen()]).toEqual([['kept', 'kept', 'restored', 'kept'], '2']);
});

test('a fresh job builds, and replaces the kept build', async () => {
  const { one, worker, visit, cacheOf, seen } = project({ cmd: 'echo $RANDOM$$ > out' });
  await visit(one);
  const { run } = worker();
  expect((await run(one)).visit.clean).toBeUndefined();
  for (const job of [{ clean: true }, { rebuild: true }]) {
    expect(cacheOf(await run(one, job))).toBe('kept');
  }
  const latest = seen();
  expect([await visit(one), seen()]).toEqual(['restored', latest]);
  expect(await visit(one, {}, { plan: { cache: { bypass: true } } })).toBeUndefined();
  expect(await visit(one, { 'bad-if': ['warning'] })).toBe('kept');
  expect(await visit(one, { 'bad-if': ['warning'] })).toBe('kept');
});

test.each([
  ['a changed file', (entry) => fs.writeFileSync(`${entry}/0`, '9')],
  ['a lost file', (entry) => fs.rmSync(`${entry}/0`)],
  ['a torn manifest', (entry) => fs.truncateSync(`${entry}/manifest.json`, 40)],
])('an entry with %s is built again', async (_, damage) => {
  const { box, one, visit, seen } = project();
  await visit(one);
  damage(box.path(`${STORE}/${fs.readdirSync(box.path(STORE))[0]}`));
  expect([await visit(one), seen(), await visit(one)]).toEqual(['kept', '1', 'restored']);
});

test('outputs that hold their path stay in their worktree, unless they are relocatable', async () => {
  const { one, visit } = project({ cmd: 'pwd -P > out' });
  expect([await visit(one), await visit(one)]).toEqual(['kept', 'kept']);
  await visit(one, { relocatable: true });
  expect(await visit(one, { relocatable: true })).toBe('restored');
});

test.each([
  [{ outputs: ['source'] }, 'git tracks source'],
  [{ outputs: ['out', 'typo'] }, 'it made no typo'],
  [{ cmd: 'ln -s source out' }, 'out is a link to source, which is not among them'],
  [{ cmd: 'cp source out; echo 2 > source' }, 'its sources changed while it ran'],
])('%j is not kept', async (options, why) => {
  const { one, worker } = project(options);
  const { run, messages } = worker();
  const [built] = (await run(one)).results;
  expect([built.verdict, built.outputs]).toEqual(['good', undefined]);
  expect(messages.at(-1)).toContain(why);
});

test('the build that was used longest ago goes first', async () => {
  const { box, one, visit } = project();
  const [two, three] = ['2', '3'].map((source) => box.commit(source, { source }));
  const setup = { plan: { cache: { maxBytes: 20_000 } } };
  const caches = [];
  for (const commit of [one, two, one, three, one, two])
    caches.push(await visit(commit, {}, setup));
  expect(caches).toEqual(['kept', 'kept', 'restored', 'kept', 'restored', 'kept']);
});
