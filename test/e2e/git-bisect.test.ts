import { expect, test } from 'vitest';
import { blamedByGit, Sandbox } from '../support/sandbox.ts';

const badFrom = (n) => ({ class: 'test', cmd: `[ $(cat n) -lt ${n} ]` });
const STEPS = ['--steps', '../steps.yaml'];

function project(steps, filesAt = undefined) {
  const box = new Sandbox();
  box.steps(steps, '../steps.yaml');
  return { box, commits: box.history(12, filesAt) };
}

/** A bisection that has stopped at its first commit to test. */
function midBisect(steps, filesAt = undefined) {
  const { box, commits } = project(steps, filesAt);
  box.git('bisect', 'start', commits.at(-1), commits[0]);
  return { box, commits, start: (...args) => box.start('run', ...STEPS, ...args) };
}

const recorded = (box) => box.git('bisect', 'log').match(/^git bisect (good|bad|skip)/gm) ?? [];

test('names the culprit past unbuildable commits, and leaves a clean tree and a history', async () => {
  const build = { class: 'build', cmd: 'case $(cat n) in 4|5) exit 2;; esac' };
  const { box, commits } = project([build, badFrom(8)]);
  const { culprit, stderr } = await box.bisect(commits, ...STEPS);
  expect(culprit).toBe(commits[8]);
  expect(stderr.split('\n')[0]).toMatch(/one iteration, as a git bisect is in progress/);
  expect(box.git('status', '--porcelain', '--ignored')).toBe('');

  const lines = (await box.bisector('report', '--list')).stdout.trim().split('\n');
  expect(lines).toHaveLength(recorded(box).length);
  expect(lines[0]).toMatch(`${commits[5].slice(0, 12)}  commit 5`);
  expect(lines[0]).toMatch(/untestable +1 iteration +\d{4}-\d\d-\d\d/);
  expect(lines.find((line) => line.includes('commit 8'))).toMatch(/ bad /);
});

test('a board that dies stops the bisection with nothing recorded, and it can go on', async () => {
  const reboot = { class: 'reboot', cmd: '[ ! -e ../dead ]' };
  const { box, commits } = project([reboot, badFrom(3)]);
  box.write('../dead', '');
  const first = await box.bisect(commits, ...STEPS);
  expect(first.stderr).toMatch(/exit code 253/);
  expect(recorded(box)).toEqual([]);
  const second = await box.shell('rm ../dead; git bisect run bisector run --steps ../steps.yaml');
  expect(blamedByGit(second.stdout)).toBe(commits[3]);
});

test.each(['exit 128', 'exit 255', 'exit 125', 'kill -SEGV $$'])(
  'a test that does "%s" is bad',
  async (fail) => {
    const { box, commits } = project([{ class: 'test', cmd: `[ $(cat n) -lt 7 ] || ${fail}` }]);
    expect((await box.bisect(commits, ...STEPS)).culprit).toBe(commits[7]);
  },
);

test('a misspelt command stops the bisection instead of blaming a commit', async () => {
  const { box, commits } = project([{ class: 'test', name: 'unit', cmd: 'mkae check' }]);
  const { culprit, stderr } = await box.bisect(commits, ...STEPS);
  expect(culprit).toBeUndefined();
  expect(stderr).toMatch(/test\/unit exited 127/);
  expect(recorded(box)).toEqual([]);
});

test.each([
  [[{ class: 'test', cmd: 'exit 126' }], [], 126],
  [[{ class: 'macro', iterations: 2, steps: [{ class: 'test', cmd: 'exit 127' }] }], [], 127],
  [
    [
      { class: 'test', cmd: 'exit 127' },
      { class: 'test', cmd: 'exit 1' },
    ],
    [],
    1,
  ],
  [[{ class: 'test', cmd: 'exit 127' }], ['-overdicts=127:bad'], 1],
  [[{ class: 'test', cmd: 'exit 127' }], ['--invert'], 253],
  [[{ class: 'build', cmd: 'exit 127' }], [], 125],
])('during a bisect, %j with %j exits %i', async (steps, args, code) => {
  expect((await midBisect(steps).start(...args).done).code).toBe(code);
});

test('--invert finds a fix', async () => {
  const { box, commits } = project([{ class: 'test', cmd: '[ $(cat n) -ge 9 ]' }]);
  expect((await box.bisect(commits, ...STEPS, '--invert')).culprit).toBe(commits[9]);
});

test('verdicts lets a reboot step bisect a boot failure', async () => {
  const { box, commits } = project([{ ...badFrom(2), class: 'reboot' }]);
  const { culprit } = await box.bisect(commits, ...STEPS, '-oboot.verdicts=failure:bad');
  expect(culprit).toBe(commits[2]);
});

test('--bad-rate bisects a flaky failure', async () => {
  const flaky = '[ $(cat n) -lt 6 ] || [ $((BISECT_ITERATION % 4)) != 0 ]';
  const { box, commits } = project([{ class: 'test', cmd: flaky }]);
  expect((await box.bisect(commits, ...STEPS, '--bad-rate', '40')).culprit).toBe(commits[6]);
});

test.each([
  ['SIGINT', 'true', 253],
  ['SIGTERM', 'true', 253],
  ['SIGHUP', 'true', 253],
  ['SIGTERM', 'false', 1],
])('%s after an iteration of %s exits %i', async (signal, first, code) => {
  const cmd = `if [ $BISECT_ITERATION = 2 ]; then echo wait''ing; sleep 100; fi; ${first}`;
  const { box, start } = midBisect([{ class: 'test', cmd }]);
  const run = start('-n', '5');
  await run.waitFor(/waiting/);
  expect((await run.kill(signal)).code).toBe(code);
  expect((await box.bisector('report')).code).toBe(code);
  expect((await box.json()).iterations).toBe(1);
});

test('a step that leaves HEAD elsewhere aborts; one that puts it back does not', async () => {
  const { box, start } = midBisect([{ class: 'test', cmd: 'git checkout -q HEAD~; eval "$THEN"' }]);
  expect((await start('-oenv=THEN=git checkout -q -').done).code).toBe(0);
  const { code, stderr } = await start().done;
  expect(code).toBe(253);
  expect(stderr).toMatch(/HEAD moved/);
  expect((await box.json()).verdict).toBe('abort');
});

test('--no-checkout gives BISECT_HEAD to the steps, with a warning', async () => {
  const { box, commits } = project([
    { class: 'test', cmd: '[ $(git show $BISECT_COMMIT:n) -lt 4 ]' },
  ]);
  box.git('bisect', 'start', '--no-checkout', commits.at(-1), commits[0]);
  const { stdout, stderr } = await box.shell('git bisect run bisector run --steps ../steps.yaml');
  expect(blamedByGit(stdout)).toBe(commits[4]);
  expect(stderr).toMatch(/warning: This bisect uses --no-checkout/);
});

test('files that are newer than the commit come from where the bisect started', async () => {
  const files = {
    'ci/steps.yaml': 'cmd-line: -n 2\nsteps: [{class: "./check.mjs:check"}]',
    'ci/check.mjs': `export const check = { async run({ exec }) {
      return { verdict: (await exec('[ $(cat n) -lt 3 ]')).exitCode ? 'bad' : 'good' }; } };`,
  };
  const { box, commits } = project([], (n) => (n === 10 ? files : {}));
  const args = ['--cli-options', 'ci/steps.yaml', '--steps', 'ci/steps.yaml'];
  const { culprit, stderr } = await box.bisect(commits, ...args);
  expect(culprit).toBe(commits[3]);
  expect(stderr).toMatch(/ci\/steps.yaml is absent at this commit: using it from main/);
  expect((await box.json()).iterations).toBe(2);
});

test('says what to do about modified files and stale submodules', async () => {
  const { box } = project([{ class: 'test', cmd: 'echo changed >> n' }]);
  await box.shell(`git clone -q . ../library && git -c protocol.file.allow=always submodule -q add "$PWD/../library" lib
    git commit -qm add && git -C lib checkout -q HEAD~`);
  box.git('bisect', 'start');
  const { stderr } = await box.bisector('run', ...STEPS);
  expect(stderr).toMatch(/Tracked files are left modified: n\..*--git-clean/);
  expect(stderr).toMatch(/Submodules do not match this commit: lib\..*git submodule update/);
  const updating = await box.bisector('run', ...STEPS, '-ocmd=git submodule update');
  expect(updating.stderr).not.toMatch(/Submodules do not match/);
});

test('a bisect in a linked worktree keeps its own reports, and is no bisect elsewhere', async () => {
  const { box, commits } = project([badFrom(5)]);
  box.git('worktree', 'add', '-q', '../linked');
  const script = `git bisect start HEAD ${commits[0]} && git bisect run bisector run --steps ../steps.yaml`;
  const { stdout } = await box.shell(script, { cwd: '../linked' });
  expect(blamedByGit(stdout)).toBe(commits[5]);
  expect(box.exists('.git/worktrees/linked/bisector')).toBe(true);
  const run = box.start('run', ...STEPS);
  await run.waitFor(/Running until stopped/);
  await run.waitFor(/Iteration 2:/);
  expect((await run.kill('SIGINT')).code).toBe(1);
});

test('one report cannot be resumed across the commits of a bisect', async () => {
  const { box, commits } = project([badFrom(8)]);
  const { culprit, stderr } = await box.bisect(
    commits,
    ...STEPS,
    '--resume',
    '--report',
    '../r.yml',
  );
  expect(culprit).toBeUndefined();
  expect(stderr).toMatch(/Put \{commit\} in --report/);
});

test('does not depend on the language of git', async () => {
  const { box, commits } = project([badFrom(8)]);
  box.git('bisect', 'start', commits.at(-1), commits[0]);
  box.standIn('git', `exec ${(await box.shell('command -v git')).stdout.trim()} "$@" 2>/dev/null`);
  const { code, stderr } = await box.bisector('run', ...STEPS, '--git-clean');
  expect(code).toBe(0);
  expect(stderr).toMatch(/one iteration/);
});

test('after a dead board, --resume tests the commit instead of skipping it', async () => {
  const { box, commits } = project([{ class: 'reboot', cmd: '[ ! -e ../dead ]' }, badFrom(6)]);
  box.write('../dead', '');
  await box.bisect(commits, ...STEPS, '--resume');
  const again = 'git bisect run bisector run --steps ../steps.yaml --resume';
  const { stdout } = await box.shell(`${again}; rm ../dead; ${again}`);
  expect(blamedByGit(stdout)).toBe(commits[6]);
});

test('--resume builds neither on an earlier bisection nor on a run that moved HEAD', async () => {
  const { box, commits } = project([badFrom(3)]);
  await box.bisect(commits, ...STEPS, '--resume');
  box.git('bisect', 'reset');
  box.steps(
    [{ class: 'shell', cmd: 'git checkout -q --detach main' }, badFrom(8)],
    '../steps.yaml',
  );
  expect((await box.bisect(commits, ...STEPS, '--resume')).stderr).toMatch(/HEAD moved/);
  box.git('checkout', '-q', '-');
  const { stdout } = await box.shell(
    'git bisect run bisector run --steps ../steps.yaml --resume --skip shell',
  );
  expect(blamedByGit(stdout)).toBe(commits[8]);
});

test('a yield that keeps the test from running does not make the commit good', async () => {
  expect((await midBisect([{ class: 'yield' }, badFrom(0)]).start().done).code).toBe(253);
});

test('a tracked steps file that the commits change gets a warning', async () => {
  const { box } = midBisect([], (n) => ({
    'steps.yaml': `steps: [{class: test, cmd: exit ${n % 11}}]`,
  }));
  expect((await box.run()).stderr).toMatch(
    /steps.yaml is tracked, and differs from its version at main.*--pin-steps/,
  );
});

test('--pin-steps judges every commit by the steps and arguments of the start', async () => {
  const stepsAt = (n) =>
    n < 11
      ? 'steps: [{class: test, cmd: "true"}]'
      : JSON.stringify({ 'cmd-line': '-n 2', steps: [badFrom(4)] });
  const { box, commits } = project([], (n) => ({ 'steps.yaml': stepsAt(n) }));
  const args = ['--cli-options', 'steps.yaml', '--steps', 'steps.yaml', '--pin-steps'];
  const { culprit, stderr } = await box.bisect(commits, ...args);
  expect(culprit).toBe(commits[4]);
  expect(stderr).not.toMatch(/warning/);
  expect((await box.json()).iterations).toBe(2);
});

test('--pin-steps does not drop uncommitted edits to the steps file', async () => {
  const { box } = midBisect([], () => ({ 'steps.yaml': 'steps: [{class: test, cmd: "true"}]' }));
  box.steps([badFrom(0)]);
  expect(await box.run('--pin-steps')).toMatchObject({
    code: 1,
    stderr: expect.stringMatching(/has uncommitted changes, so it is used as it is/),
  });
});

test.each([
  ['false', '', '', /has said good, and the good end, \w+, was never tested/],
  ['true', '--term-old=fast --term-new=slow', '', /the slow end, \w+, was never tested/],
  ['[ $(cat n) = 1 ] && exit 125; false', '', '', /the good end/],
  ['false', '', `-- "it's"`, /the good end/],
  ['[ $(cat n) -lt 2 ]', '', '', undefined],
])('an untested end is named once, for %j %s %s', async (cmd, flags, paths, warning) => {
  const box = new Sandbox();
  box.steps([{ class: 'test', cmd, verdicts: { 125: 'untestable' } }], '../steps.yaml');
  const [first] = box.history(6, (n) => (n > 2 ? { "it's": `${n}` } : {}));
  const { stderr } = await box.shell(
    `git bisect start ${flags} main ${first} ${paths}; git bisect run bisector run ${STEPS.join(' ')}`,
  );
  const warnings = stderr.match(/.*never tested.*/g) ?? [];
  expect(warnings).toEqual(warning ? [expect.stringMatching(warning)] : []);
  if (warning) expect(stderr.split('never tested')[1]).not.toMatch(/Running one iteration/);
});

test("a repository that git cannot read is reported with git's reason", async () => {
  const { box } = project([badFrom(20)]);
  box.write('.git/config', `${box.read('.git/config')}[broken\n`);
  const reason = /git says: .*\.git\/config/;
  const hunt = await box.bisector('hunt', '--good=@~2', '--bad=@', '--test=true');
  expect(hunt).toMatchObject({ code: 254, stderr: expect.stringMatching(reason) });
  const run = await box.bisector('run', ...STEPS, '-n1');
  expect(run).toMatchObject({ code: 0, stderr: expect.stringMatching(reason) });
});

test("a commit's subject is stored whatever git's output encoding", async () => {
  const { box } = project([badFrom(20)]);
  box.commit('déjà vu');
  box.git('config', 'i18n.logOutputEncoding', 'UTF-16');
  await box.bisector('run', ...STEPS, '-n1');
  expect((await box.json()).subject).toBe('déjà vu');
});
