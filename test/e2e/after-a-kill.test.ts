import { linkSync, readdirSync } from 'node:fs';
import { basename } from 'node:path';
import { expect, test } from 'vitest';
import { awaitFile, Sandbox } from '../support/sandbox.ts';

const list = (box, folder) => readdirSync(box.path(folder)).sort();
const scratchFolders = (box) => list(box, '../tmp').filter((name) => !/^bisector-\d+$/.test(name));

/** Fills the folder. The second iteration kills bisector, the first time, as if in mid-archive. */
const killedOnce = (folder) => `mkdir -p ${folder}; echo data > ${folder}/trace
  if [ $BISECT_ITERATION = 2 ] && mkdir killed; then
    touch "$(dirname ${folder})/.partial-$(basename ${folder}).tar.gz-1"; kill -KILL $PPID
  fi`;

test('--resume removes the artifacts and scratch folders of a killed run, and no others', async () => {
  const box = new Sandbox();
  const report = ['--report', 'r.yml'];
  box.steps([{ class: 'test', artifacts: true, cmd: killedOnce('$BISECT_ARTIFACT_DIR') }]);
  await box.run('-n', '1', ...report);
  box.write('r.yml.artifacts/notes', 'mine');
  const earlier = list(box, 'r.yml.artifacts');
  const live = box.start(
    'run',
    '-s',
    'test',
    't',
    `-ocmd=echo wait''ing; ${awaitFile('over')}`,
    '-n1',
  );
  await live.waitFor(/waiting/);
  const inUse = scratchFolders(box);

  expect((await box.run('-n', '2', '--overwrite', ...report)).signal).toBe('SIGKILL');
  expect(scratchFolders(box)).not.toEqual(inUse);
  expect((await box.bisector('run', '--resume', ...report)).code).toBe(0);
  expect(scratchFolders(box)).toEqual(inUse);
  await box.bisector('report', 'r.yml', '-odump-artifact-dirs=stored');
  const stored = box.lines('stored').map((path) => basename(path));
  expect(stored).toHaveLength(2);
  expect(list(box, 'r.yml.artifacts')).toEqual([...earlier, ...stored].sort());
});

test("--resume removes only its own report's leftovers from exekall's folder", async () => {
  const box = new Sandbox();
  box.steps([{ class: 'LISA-test', python: 'false', cmd: killedOnce('$EXEKALL_ARTIFACT_DIR') }]);
  await box.run('-n', '2', '--report', 'killed.yml');
  await box.run('-n', '1', '--report', 'other.yml');
  expect(list(box, 'exekall_artifacts')).toHaveLength(4);
  await box.bisector('run', '--resume', '--report', 'killed.yml');
  expect(list(box, 'exekall_artifacts')).toEqual(Array(3).fill(expect.stringMatching(/^\d.*gz$/)));
});

test.each([
  ['at once', ''],
  // The step stops bisector, which may not have told the watchdog of it yet.
  ['before it has noted the step', 'kill -STOP $PPID;'],
])('a step ends if bisector is killed %s', async (_, first) => {
  const box = new Sandbox();
  const cmd = `${first} trap 'touch ended' TERM; sleep 100 & kill -KILL $PPID; wait`;
  box.steps([{ class: 'test', cmd }]);
  await box.run('-n', '1');
  expect((await box.shell(awaitFile('ended'))).code).toBe(0);
});

test('a resumed hunt does not log into its steps file or its patch, by any name', async () => {
  const box = new Sandbox();
  const commits = box.history(8);
  linkSync(box.steps([{ class: 'test', cmd: 'true' }], '../steps.yaml'), box.path('../link'));
  box.write('../fix.patch', '--- /dev/null\n+++ b/fix\n@@ -0,0 +1 @@\n+fix\n');
  const files = ['--steps', '../steps.yaml', '--patch', '../fix.patch'];
  await box.bisector('hunt', '--good', commits[0], '--bad', 'main', '--max-runs', '1', ...files);
  for (const input of ['../link', '../fix.patch']) {
    const before = box.read(input);
    const { code, stderr } = await box.bisector('hunt', '--resume', '--log', input);
    expect([code, stderr]).toEqual([254, expect.stringMatching(/is an input/)]);
    expect(box.read(input)).toBe(before);
  }
});

test('gzip reports need no process.getBuiltinModule, which Node 22.2 lacks', async () => {
  const box = new Sandbox();
  box.env.NODE_OPTIONS = `--require ${box.write('old.cjs', 'delete process.getBuiltinModule;')}`;
  box.steps([{ class: 'test', cmd: 'true' }]);
  expect((await box.run('-n', '1', '--report', 'r.yml.gz')).code).toBe(0);
});
