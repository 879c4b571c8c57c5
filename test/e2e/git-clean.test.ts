import { symlinkSync } from 'node:fs';
import { expect, test } from 'vitest';
import { BISECTOR, Sandbox } from '../support/sandbox.ts';

const DIRTY_THE_CHECKOUT =
  'cd "$(git rev-parse --show-toplevel)"; echo x >> tracked; touch junk junk.o staged; git add staged; rm gone';

function project() {
  const box = new Sandbox();
  box.commit('first', { tracked: 'clean\n', gone: '', '.gitignore': '*.o\n', 'sub/file': '' });
  return box;
}

const leftovers = (box) =>
  box.git('status', '--porcelain', '--ignored', '-uall').split('\n').filter(Boolean);

test("cleans before and after, and spares bisector's own files, whatever their names", async () => {
  const box = project();
  box.write('stale.o', '');
  box.write('ci/[x] step.mjs', 'export const ok = { run: () => ({ verdict: "good" }) };');
  box.write('ci/args.yaml', 'cmd-line: -n 1');
  box.write('ci/x step.mjs', 'not spared');
  box.write('out/0123456789ab.yml', 'the report of an earlier commit');
  box.steps(
    [
      { class: './[x] step.mjs:ok' },
      { class: 'test', cmd: `[ ! -e stale.o ] && { ${DIRTY_THE_CHECKOUT}; }` },
    ],
    'ci/s.yaml',
  );
  symlinkSync('ci/s.yaml', box.path('steps.yaml'));
  box.write('[x] step.mjs', box.read('ci/[x] step.mjs'));
  const { code, stderr } = await box.run(
    '--git-clean',
    '--cli-options',
    'ci/args.yaml',
    '--report',
    'out/{commit}.yml',
    '--log',
    'my.log',
  );
  expect(code, stderr).toBe(0);
  const commit = box.git('rev-parse', '--short=12', 'HEAD');
  expect(leftovers(box).sort()).toEqual(
    [
      '"[x] step.mjs"',
      'ci/args.yaml',
      'ci/s.yaml',
      'my.log',
      'out/0123456789ab.yml',
      `out/${commit}.yml`,
      'steps.yaml',
    ]
      .map((name) => `?? ${name}`)
      .sort(),
  );
});

test('keeps uncommitted edits to a tracked steps file', async () => {
  const box = project();
  box.commit('steps', { 'steps.yaml': 'steps: [{class: test, cmd: "false"}]' });
  box.write('steps.yaml', 'steps: [{class: test, cmd: "true"}]');
  expect((await box.run('--git-clean', '-n', '1')).code).toBe(0);
  expect(box.read('steps.yaml')).toMatch('"true"');
});

test('cleans the whole tree from a subdirectory', async () => {
  const box = project();
  box.steps([{ class: 'test', cmd: DIRTY_THE_CHECKOUT }], 'sub/steps.yaml');
  const args = ['run', '--steps', 'steps.yaml', '-n', '1', '--git-clean'];
  expect((await box.spawn(BISECTOR, args, { cwd: 'sub' }).done).code).toBe(0);
  expect(leftovers(box)).toEqual(['?? sub/steps.yaml']);
});

test('cleans after a signal', async () => {
  const box = project();
  box.steps([{ class: 'test', cmd: `${DIRTY_THE_CHECKOUT}; echo mess''y; sleep 100` }]);
  const run = box.start('run', '--steps', 'steps.yaml', '--git-clean');
  await run.waitFor(/messy/);
  await run.kill('SIGTERM');
  expect(leftovers(box)).toEqual(['?? steps.yaml']);
});

test('cleans after an error', async () => {
  const box = project();
  box.steps([
    { class: 'test', cmd: DIRTY_THE_CHECKOUT },
    { class: 'test', cmd: 'true', shell: '/no/such/shell' },
  ]);
  const { code, stderr } = await box.run('--git-clean', '-n', '1');
  expect(code).toBe(254);
  expect(stderr).toMatch(/Cannot start the shell \/no\/such\/shell/);
  expect(leftovers(box)).toEqual(['?? steps.yaml']);
});

test('cleans nothing for a plan that is not valid, or outside a repository', async () => {
  const box = new Sandbox();
  box.steps([{ class: 'test', cmd: 'true' }]);
  expect((await box.run('--git-clean')).stderr).toMatch(/needs a git work tree/);
  box.commit('first');
  box.write('precious', '');
  expect((await box.run('--git-clean', '-otrials=0')).code).toBe(254);
  expect(box.exists('precious')).toBe(true);
});

test('a resumed run spares the steps file that it is no longer told of', async () => {
  const box = project();
  box.steps([{ class: 'test', cmd: 'true' }]);
  await box.run('-n', '1');
  expect((await box.bisector('run', '--resume', '--git-clean', '-n', '2')).code).toBe(0);
  expect(box.exists('steps.yaml')).toBe(true);
});

test('spares the history of other systems, and their nested checkouts', async () => {
  const box = project();
  const kept = ['.jj/repo/log', '.hg/store/x', 'sub/.svn/x', 'deps/lib/.hg/x', 'deps/lib/edit.c'];
  for (const name of [...kept, 'junk', 'sub/junk', 'deps/junk']) box.write(name, '');
  box.write('.jj/.gitignore', '/*');
  box.steps([{ class: 'test', cmd: 'true' }]);
  expect((await box.run('--git-clean', '-n', '1')).code).toBe(0);
  expect([...kept, 'junk', 'sub/junk', 'deps/junk'].filter((name) => box.exists(name))).toEqual(
    kept,
  );
});
