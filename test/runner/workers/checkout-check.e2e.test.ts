import { expect, test } from 'vitest';
import { awaitFile, Sandbox } from '../../support/sandbox.ts';

/** The launcher runs `change` first, so the worker finds other files than the run saw. */
function runAfter(box, change, ...args) {
  const launcher = `{ ${change}; } </dev/null && env`;
  return box.bisector(
    'run',
    '--steps',
    '../steps.yaml',
    '-n',
    '1',
    '--launcher',
    launcher,
    ...args,
  );
}

function repository(cmd = 'touch ../ran') {
  const box = new Sandbox();
  const commits = box.history(3, () => ({ '.gitignore': 'generated.sh\n', other: 'x' }));
  box.steps([{ class: 'test', cmd }], '../steps.yaml');
  return { box, commits };
}

test.each([
  ['another commit', 'git checkout -q HEAD~', /checkout is at \w{12}, not at \w{12}/],
  ['an edit of its own', 'echo 9 > n', /uncommitted changes differ from those here, in n\./],
  ['not our edit', 'git checkout -q other', /differ from those here, in other\./],
  ['an edit hidden from git', 'git update-index --assume-unchanged n; echo 9 > n', /in n\./],
  ['no repository', 'mv .git ../git', /not a git repository/],
  ['another steps file', 'echo >> ../steps.yaml', /another version of \S+steps.yaml/],
  ['another script', 'echo >> test.sh', /another version of \S+work\/test.sh/],
  ['no library for the script', 'rm "../my lib/inner.sh"', /it lacks \S+my lib\/inner.sh/],
])('a worker that has %s gives no result', async (_, change, message) => {
  const { box } = repository('./test.sh && sh "$BISECT_STEPS_DIR/my lib/outer.sh"');
  box.write('test.sh', '#!/bin/sh\ntouch ../ran', 0o755);
  box.write('../my lib/outer.sh', '. "$(dirname "$0")/inner.sh"');
  box.write('../my lib/inner.sh', 'true');
  box.write('other', 'edited');
  const { code, stderr } = await runAfter(box, change, '--report', '../r.yml');
  expect(stderr).toMatch(message);
  expect(code).toBe(253);
  expect(box.read('../r.yml')).not.toContain('"verdict"');
});

const sync = 'git checkout -q $BISECT_COMMIT';
const build = { class: 'build', cmd: 'cp n ../built', once: true };
const check = { class: 'test', cmd: 'echo >> ../ran; [ $(cat ../built) -lt 2 ]' };

test.each([
  ['first', [{ class: 'shell', cmd: sync }, build, check], 1],
  ['in the build', [{ ...build, cmd: `${sync} && ${build.cmd}` }, check], 1],
  ['after the build', [build, { class: 'shell', cmd: sync }, check], 1],
  ['after the test', [build, check, { class: 'shell', cmd: sync }], 2],
])('with a sync %s, the verdict is that of the commit under test', async (_, steps, tests) => {
  const { box } = repository();
  box.steps(steps, '../steps.yaml');
  const { code, stderr } = await runAfter(box, 'git checkout -q HEAD~');
  expect([code, box.read('../ran').length], stderr).toEqual([1, tests]);
});

test.each([
  ['git checkout -q HEAD~', true],
  ['git commit -q --allow-empty -m fix', false],
])('during a bisection, after "%s" the worker is lost: %s', async (cmd, lost) => {
  const { box } = repository(cmd);
  box.git('bisect', 'start');
  const { stderr } = await runAfter(box, 'true');
  expect(/lost: its checkout has moved to/.test(stderr), stderr).toBe(lost);
  expect(/Iteration 1 of 1: good/.test(stderr), stderr).toBe(!lost);
});

test('a submodule at another commit is refused', async () => {
  const { box } = repository();
  box.git('clone', '-q', '.', '../library');
  box.git('-c', 'protocol.file.allow=always', 'submodule', 'add', box.path('../library'), 'sub');
  box.commit('add a submodule');
  const { code, stderr } = await runAfter(box, 'git -C sub checkout -q HEAD~');
  expect([code, stderr]).toEqual([253, expect.stringMatching(/its submodule sub is at/)]);
});

test('another version of what a custom step imports is refused', async () => {
  const { box } = repository();
  box.write('../verdict.mjs', 'export default "bad";');
  box.write(
    '../step.mjs',
    "import verdict from './verdict.mjs'; export const step = { run: () => ({ verdict }) };",
  );
  box.steps([{ class: './step.mjs:step' }], '../steps.yaml');
  expect((await runAfter(box, 'sed -i s/bad/good/ ../verdict.mjs')).code).toBe(253);
});

test('the same edits pass, whatever a build has left and without the steps file', async () => {
  const { box } = repository('sh generated.sh; cat output');
  box.write('n', 'edited');
  for (const name of ['generated.sh', 'output']) box.write(name, 'true');
  const change = 'git add n; echo | tee -a generated.sh output; rm ../steps.yaml';
  expect((await runAfter(box, change)).code).toBe(0);
});

test('a worker that starts late accepts what the steps did to a shared checkout', async () => {
  const { box } = repository(`echo built > n; touch ../$BISECT_WORKER; ${awaitFile('../2')}`);
  const wait = `[ $BISECT_WORKER = 1 ] || ${awaitFile('../1')}`;
  const { code, stderr } = await runAfter(box, wait, '-n', '2', '-j', '2');
  expect([code, stderr]).toEqual([0, expect.not.stringMatching(/retired/)]);
});

test('a commit that a hunt worker lacks loses the worker, and is not untestable', async () => {
  const { box, commits } = repository();
  box.git('init', '-q', '--bare', '../empty');
  const ends = ['--good', commits[0], '--bad', commits[2]];
  const launcher = `env GIT_DIR=${box.path('../empty')}`;
  const { code, stderr } = await box.bisector(
    'hunt',
    ...ends,
    '--test',
    'true',
    '--launcher',
    launcher,
  );
  expect([code, stderr]).toEqual([253, expect.stringMatching(/lost: its repository lacks commit/)]);
});
