import { describe, expect, test } from 'vitest';
import { badFrom, huntRepository, worktreesOf } from '../../support/hunting.ts';
import { lacks } from '../../support/programs.ts';
import { awaitFile, ROOT, Sandbox } from '../../support/sandbox.ts';

/** Starts an sshd whose sessions have the sandbox's home folder. Returns the ssh command for it. */
async function serve(box, ...options) {
  const sshd = box.spawn(`${ROOT}/test/support/sshd.sh`, [box.root, ...options]);
  await sshd.waitFor(/Server listening/);
  return `ssh -F ${box.root}/ssh_config`;
}

async function overSsh(steps, ...options) {
  const box = new Sandbox();
  box.steps(typeof steps === 'string' ? [{ class: 'test', cmd: steps }] : steps);
  return { box, ssh: await serve(box, ...options) };
}

describe.skipIf(lacks('sshd', 'ssh', 'ssh-keygen'))('through a real sshd', () => {
  test('.bashrc is read once, and the functions of both sides reach the steps', async () => {
    const { box, ssh } = await overSsh('echo $(far) $(near) $(bash ./unused.sh) >> said');
    box.write(
      '../home/.bashrc',
      '[ "$SSH_CLIENT" ] && echo read >> ~/reads; far() { echo far; }; export -f far',
    );
    box.write('unused.sh', 'type -t unused');
    const functions = 'near() { inner; }; inner() { echo near; }; unused() { :; }; far() { :; }';
    const { code } = await box.shell(
      `${functions}; export -f near inner unused far; bisector run --steps steps.yaml -n 2 --launcher '${ssh} far'`,
    );
    expect(code).toBe(0);
    expect(box.lines('said')).toEqual(['far near', 'far near']);
    expect(box.lines('../home/reads')).toEqual(['read']);
  });

  test('with a terminal, long messages and all output come through', async () => {
    const cmd = `: ${'x'.repeat(9000)}; seq 30000; [ $BISECT_ITERATION = 1 ]`;
    const { box, ssh } = await overSsh(cmd);
    const { code, stderr } = await box.run('-n', '2', '-q', '--launcher', `${ssh} -tt far`);
    expect(code).toBe(1);
    expect(stderr).not.toMatch(/stty|retired/);
    expect((await box.json('-oexport-logs')).counts).toMatchObject({ good: 1, bad: 1 });
    expect((await box.shell('seq 30000 | cmp - logs/test/2/log_1_1')).code).toBe(0);
  });

  test.each(['-T', '-tt'])('with %s, the far step ends when the run is killed', async (flag) => {
    const { box, ssh } = await overSsh(`trap 'touch ended' TERM; echo read''y; sleep 100 & wait`);
    const run = box.start('run', '--steps', 'steps.yaml', '--launcher', `${ssh} ${flag} far`);
    await run.waitFor(/ready/);
    await run.kill('SIGKILL');
    expect((await box.shell(awaitFile('ended'))).code).toBe(0);
  });

  test.each([
    ['is retired', 'exit 1'],
    ['is killed', 'kill -KILL $PPID'],
  ])('the others go on when the worker of the ControlMaster %s', async (_, fault) => {
    const { box, ssh } = await overSsh([
      {
        class: 'flash',
        cmd: `touch $BISECT_WORKER; [ $BISECT_WORKER = 2 ] || { ${awaitFile('2')}; ${fault}; }`,
      },
      { class: 'test', cmd: 'true' },
    ]);
    // No heartbeat can come to the rescue.
    box.env.BISECTOR_HEARTBEAT = '1000';
    const shared = `${ssh} -o ControlMaster=auto -o ControlPath=${box.root}/master far`;
    const launcher = `[ $BISECT_WORKER = 1 ] || ${awaitFile('1')}; ${shared}`;
    expect((await box.run('-n', '4', '-j', '2', '--launcher', launcher)).code).toBe(0);
    const { counts, workers } = await box.json();
    expect(counts.good).toBe(4);
    expect(workers.filter(({ retired }) => retired)).toHaveLength(1);
  });

  test("a session of the user's on a worker's connection neither holds the run up nor ends", async () => {
    const { box, ssh } = await overSsh(`echo start''ed; ${awaitFile('joined')}`);
    box.env.BISECTOR_HEARTBEAT = '1000';
    const shared = `${ssh} -o ControlMaster=auto -o ControlPath=${box.root}/master far`;
    const run = box.start('run', '--steps', 'steps.yaml', '-n', '1', '--launcher', shared);
    await run.waitFor(/started/);
    const session = box.shell(`${shared} 'cd ${box.dir}; touch joined; ${awaitFile('over')}'`);
    expect((await run.done).code).toBe(0);
    box.write('over', '');
    expect((await session).code).toBe(0);
  });

  test('more workers than MaxStartups all start', async () => {
    const cmd = 'touch at.$BISECT_WORKER; until [ $(ls at.* | wc -l) = 4 ]; do sleep 0.05; done';
    const { box, ssh } = await overSsh(cmd, '-o', 'MaxStartups=1');
    const { code, stderr } = await box.run('-n', '4', '-j', '4', '--launcher', `${ssh} far`);
    expect([code, stderr]).toEqual([0, expect.not.stringMatching(/retired/)]);
  });

  test.each([
    ['an unknown host key', '-o UserKnownHostsFile=/dev/null', /cannot ask about the host key/],
    ['a password', '-o PubkeyAuthentication=no', /cannot ask for a password/],
  ])('%s gives an error that says what to do', async (_, option, message) => {
    const { box, ssh } = await overSsh('true');
    const { code, stderr } = await box.run('-n', '1', '--launcher', `${ssh} ${option} far`);
    expect([code, stderr]).toEqual([253, expect.stringMatching(message)]);
  });

  test("a repository that git distrusts there is refused with git's advice", async () => {
    const { box, ssh } = await overSsh('git log');
    box.commit('first');
    box.write('../home/.bashrc', 'export GIT_TEST_ASSUME_DIFFERENT_OWNER=1');
    const run = () => box.run('-n', '1', '--launcher', `${ssh} far`);
    expect(await run()).toMatchObject({
      code: 253,
      stderr: expect.stringContaining(`--add safe.directory ${box.dir}`),
    });
    box.git('config', '--global', '--add', 'safe.directory', box.dir);
    expect((await run()).code).toBe(0);
  });

  test('a hunt', async () => {
    const { box, commits, hunt } = huntRepository();
    const launcher = `${await serve(box)} far`;
    const { culprit } = await hunt('--test', badFrom(10), '-j', '2', '--launcher', launcher);
    expect(culprit).toBe(commits[10]);
    expect(worktreesOf(box)).toEqual([]);
  });
});
