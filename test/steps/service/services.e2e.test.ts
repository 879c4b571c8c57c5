import { describe, expect, test, vi } from 'vitest';
import { huntRepository } from '../../support/hunting.ts';
import { lacks } from '../../support/programs.ts';
import { awaitFile, Sandbox } from '../../support/sandbox.ts';
import { logsOf, PANIC, PANIC_TITLE, processesOf, runSteps } from '../../support/services.ts';

const FOREVER = 'sleep 600';
const service = (cmd, options = {}) => ({ class: 'service', ready: '^up$', cmd, ...options });
/** A service that does `then` when a step has created the file `go`. */
const reacting = (then, options = {}) =>
  service(`echo up; ${awaitFile('go')}; rm go; ${then}`, options);
const check = (cmd, options = {}) => ({ class: 'test', cmd, ...options });
const cleanup = (cmd, options = {}) => ({ class: 'shell', always: true, cmd, ...options });
const panic = `printf '%s' '${PANIC}'`;
const linux = { crashes: 'linux' };

describe('getting ready', () => {
  test('a prompt needs no newline, and the output is kept beside the step, with times', async () => {
    const cmd = `printf 'board> '; ${awaitFile('go')}; echo; echo during; touch said; ${FOREVER}`;
    const { code, box } = await runSteps([
      service(cmd, { ready: 'board> $' }),
      check(`touch go; ${awaitFile('said')}; sleep 0.2`),
    ]);
    expect(code).toBe(0);
    expect(await logsOf(box)).toMatchObject({
      'service/1/log_1_0': expect.stringMatching(/^\d\d:\d\d:\d\d\.\d{3} board> \n$/),
      'test/1/service_service': expect.stringMatching(/^[\d:.]{12} during\n$/),
    });
    expect(processesOf(box)).toEqual([]);
  });

  test('ready-cmd is tried until it succeeds', async () => {
    const server = `${awaitFile('asked')}; touch listening; ${FOREVER}`;
    const ready = { ready: undefined, 'ready-cmd': 'ls listening || ! touch asked' };
    expect((await runSteps([service(server, ready), check('ls listening')])).code).toBe(0);
  });

  test.each([
    ['says nothing', FOREVER, {}, 'abort', /nothing matched '\^up\$', and it printed nothing/],
    ['is not installed', 'no-such-program', {}, 'abort', /exit 127/],
    ['fails to start', 'echo SyntaxError; exit 1', {}, 'untestable', /ended \(exit 1\)/],
    ['has a dead board', `echo Terminal ready; ${FOREVER}`, linux, 'abort', /no board spoke/],
    ['is a failed emulator', 'echo could not open kernel; exit 1', linux, 'abort', /exit 1/],
    ['hangs in its boot', `echo Starting kernel; ${FOREVER}`, linux, 'untestable', /not ready/],
    ['crashes in its boot', `${panic}; ${FOREVER}`, linux, 'untestable', /crash during boot/],
    ['has the hunted crash', panic, { ...linux, verdicts: { failure: 'bad' } }, 'bad', /crash/],
    ['has the named crash', panic, { ...linux, 'bad-if': 'sysrq' }, 'bad', /crash/],
    ['is silent in a boot hunt', FOREVER, { ...linux, verdicts: { failure: 'bad' } }, 'abort', /./],
  ])('a service that %s', async (_, cmd, options, verdict, reason) => {
    const timeout = cmd.endsWith(FOREVER) && !cmd.includes('panic') ? 2 : 60;
    const run = await runSteps([service(cmd, { timeout, ...options }), check('true')]);
    expect(run.verdict).toBe(verdict);
    expect(run.first).toMatchObject([{ reason: expect.stringMatching(reason) }, undefined]);
    expect(processesOf(run.box)).toEqual([]);
  });

  test.each([
    ['prints nothing', '', true],
    ['hangs later', '.\n[    0.000000] Linux version 6.1.0\n', false],
  ])('KVM is suspected or not if the kernel that QEMU starts %s', async (_, rest, isSuspected) => {
    const cmd = `printf 'SeaBIOS (version 1.16.2)\\nBooting from ROM..${rest}'; ${FOREVER}`;
    const { verdict, stderr } = await runSteps([service(cmd, { ...linux, timeout: 4 })]);
    expect([verdict, stderr.includes('/dev/kvm')]).toEqual(['untestable', isSuspected]);
  });

  test('after a Ctrl-C meanwhile, the summary does not say that the build gave no result', async () => {
    const box = new Sandbox();
    box.steps([{ class: 'build', cmd: 'true' }, service(`echo BOOT''ING; ${FOREVER}`)]);
    const run = box.start('run', '--steps', 'steps.yaml', '-n', '1');
    await run.waitFor(/BOOTING/);
    const { stdout } = await run.kill('SIGINT');
    expect(stdout).toMatch(/^Reason: .*interrupted/m);
    expect(stdout).not.toContain('no result');
  });

  test('it does not start after a failed build', async () => {
    const steps = [{ class: 'build', cmd: 'false' }, service('exit 1'), cleanup('touch off')];
    const { code, box } = await runSteps(steps);
    expect([code, box.exists('off')]).toEqual([125, true]);
  });

  test.each([
    ['is the failure of the bad end', '-ge 5', 'true'],
    ['is some other bug', '-eq 3', '[ $(cat n) -lt 5 ]'],
  ])('a hunt finds the culprit where a boot crash %s', async (_, crashesAt, passes) => {
    const { box, commits, hunt } = huntRepository(8);
    const board = `if [ $(cat n) ${crashesAt} ]; then ${panic}; else echo up; fi; ${FOREVER}`;
    box.steps([service(board, linux), check(passes)]);
    expect(await hunt('--steps', 'steps.yaml', '--no-proof')).toMatchObject({
      culprit: commits[5],
      crashes: [{ title: PANIC_TITLE }],
    });
  });

  test('a crash right after it is ready is no boot failure', async () => {
    const cmd = `printf 'up\\n%s' '${PANIC}'; ${FOREVER}`;
    expect((await runSteps([service(cmd, linux), check(FOREVER)])).verdict).toBe('bad');
  });

  test('only a start that would abort is tried again', async () => {
    const cmd = `[ $BISECT_TRIAL = 1 ] && exit; echo broken; exit 1`;
    const { first } = await runSteps([service(cmd, { trials: 3 })]);
    expect(first[0]).toMatchObject({ verdict: 'untestable', trials: [{}, { exitCode: 1 }] });
  });
});

describe.skipIf(lacks('script'))('a dialog on a terminal', () => {
  const login = service(
    `[ -t 0 ] && read -p 'login: ' a && read -p 'Password: ' b && echo "$a $b" | tee typed && echo up; ${FOREVER}`,
    { pty: true, timeout: 60 },
  );
  const dialog = (password) => [
    { expect: 'login: $', send: 'root' },
    { expect: 'Password: $', send: password, secret: true },
  ];

  test('keeps its secret out of the report and the log, and takes it back to resume', async () => {
    const steps = [{ ...login, dialog: dialog('hunter2') }, check('grep -q "root h" typed')];
    const { code, box, stdout, stderr } = await runSteps(steps);
    expect(code).toBe(0);
    expect(box.read('typed')).toBe('root hunter2\n');
    const resume = ['run', '--resume', '--report', 'report.yml', '-n', '2'];
    expect((await box.bisector(...resume)).stderr).toMatch(/give --steps to resume/);
    expect((await box.bisector(...resume, '--steps', 'steps.yaml')).code).toBe(0);
    expect(box.read('typed')).toBe('root hunter2\n');
    const dryRun = await box.run('--dry-run');
    const all = [box.read('report.yml'), box.read('report.yml.log'), stdout, stderr, dryRun.stdout];
    expect(all.join('')).not.toContain('hunter2');
    expect(box.read('report.yml')).toContain('root [secret]');
    expect(processesOf(box)).toEqual([]);
  });

  test('sends a variable', async () => {
    const box = new Sandbox();
    box.env.PASSWORD = 'hunter2';
    await runSteps([{ ...login, dialog: dialog('$PASSWORD') }], ['-n', '1'], box);
    expect(box.read('typed')).toBe('root hunter2\n');
    expect(box.read('report.yml')).not.toContain('hunter2');
  });
});

describe('a fault', () => {
  test.each([
    ['a crash', `${panic}; ${FOREVER}`, linux, 'bad', `crash: ${PANIC_TITLE}`],
    ['bad-if', `echo FATAL; ${FOREVER}`, { 'bad-if': 'FATAL' }, 'bad', 'bad-if matched: FATAL'],
    ['an exit', 'exit 0', {}, 'bad', 'service "service" ended (exit 0)'],
    ['a mapped exit', 'exit 1', { verdicts: { 1: 'abort' } }, 'abort', 'ended (exit 1)'],
    ['silence', FOREVER, { silence: 3 }, 'bad', 'printed nothing for 3s'],
  ])('%s ends the step and the iteration', async (_, then, options, verdict, reason) => {
    const { first, box } = await runSteps([
      reacting(then, options),
      check(`touch go; ${FOREVER}`, { trials: 3 }),
      check('exit 255', { verdicts: { 255: 'abort' } }),
      cleanup('true'),
    ]);
    const ended = {
      verdict,
      reason: expect.stringContaining(reason),
      trials: [{ cutShort: true }],
    };
    expect(first).toMatchObject([{ verdict: 'none' }, ended, undefined, { cleanup: 'succeeded' }]);
    expect(processesOf(box)).toEqual([]);
  });

  test("a crash outranks ssh's abort, even when the console lags", async () => {
    const { code, crashes, stdout } = await runSteps(
      [
        reacting(`sleep 0.3; ${panic}; ${FOREVER}`, linux),
        check('touch go; exit 255', { verdicts: { 255: 'abort' } }),
      ],
      ['-n', '2'],
    );
    expect(code).toBe(1);
    expect(crashes).toEqual([
      { title: PANIC_TITLE, count: 2, iterations: [1, 2], trace: PANIC.trimEnd() },
    ]);
    expect(stdout).toMatch(/Crashes:\n +2 × kernel panic: .*\n +\| .*\n +\| .*Call Trace:/);
  });

  test('a command step can look for crashes itself, and ignore some', async () => {
    const steps = (options) => [check(`${panic}; exit 255`, { ...linux, ...options })];
    const verdicts = { 255: 'abort' };
    expect((await runSteps(steps({ verdicts }))).verdict).toBe('bad');
    expect((await runSteps(steps({ verdicts, 'ignore-crashes': 'sysrq' }))).verdict).toBe('abort');
    expect((await runSteps([check(`${panic}; ${FOREVER}`, linux)])).verdict).toBe('bad');
  });

  test('what a service says as it is ended still counts', async () => {
    const cmd = `trap 'echo leak; exit' TERM; echo up; ${FOREVER} & wait`;
    const { code, first } = await runSteps([service(cmd, { 'bad-if': 'leak' }), check('true')]);
    expect(code).toBe(1);
    expect(first).toMatchObject([{ reason: 'bad-if matched: leak' }, { verdict: 'good' }]);
  });

  test.each([
    ['crashes', panic, {}, 'untestable'],
    ['hangs', 'echo Linux version 6.1', {}, 'untestable'],
    ['has the hunted crash', panic, { verdicts: { failure: 'bad' } }, 'bad'],
    ['is silent', 'true', { verdicts: { failure: 'bad' } }, 'abort'],
  ])('a board that %s during a reboot step', async (_, says, options, verdict) => {
    const run = await runSteps([
      reacting(`${says}; touch said; ${FOREVER}`, linux),
      { class: 'reboot', cmd: `touch go; ${awaitFile('said')}; exit 1`, ...options },
    ]);
    expect(run.verdict).toBe(verdict);
  });

  test('it ends the macros around the step', async () => {
    const { results } = await runSteps([
      reacting('exit 1'),
      { class: 'macro', iterations: 3, steps: [check(`touch go; ${FOREVER}`)] },
      check('true'),
    ]);
    expect(results.map(({ length }) => length)).toEqual([1, 1, 1, 0]);
  });
});

describe('once', () => {
  test('keeps a service until it fails, and then repeats the once steps after it', async () => {
    const { box, counts } = await runSteps(
      [
        { class: 'shell', cmd: 'echo reserve >> trace', once: true },
        service(`echo start >> trace; echo up; ${awaitFile('go')}; rm go`, { once: true }),
        { class: 'shell', cmd: 'echo insmod >> trace', once: true },
        check(`[ $BISECT_ITERATION != 3 ] || { touch go; ${FOREVER}; }`),
      ],
      ['-n', '5'],
    );
    expect(counts).toMatchObject({ good: 4, bad: 1 });
    expect(box.lines('trace')).toEqual(['reserve', 'start', 'insmod', 'start', 'insmod']);
    expect(processesOf(box)).toEqual([]);
  });

  test.each([
    ['here', []],
    ['behind a launcher', ['-j', '2', '--launcher', 'env']],
  ])('a hunt never tests a commit against the service of another, %s', async (_, args) => {
    const { box, commits, hunt } = huntRepository(8);
    const state = `"$BISECT_REPO"/../served.$BISECT_WORKER`;
    box.steps([
      service(`cat n > ${state}; echo up; ${FOREVER}`, { once: true }),
      check(`[ $(cat ${state}) -lt 5 ] || { ${panic}; ${FOREVER}; }`, linux),
    ]);
    const answer = await hunt('--steps', 'steps.yaml', '--report', '../hunt.yml', ...args);
    expect(answer).toMatchObject({ culprit: commits[5], crashes: [{ title: PANIC_TITLE }] });
    expect(box.read('../hunt.yml')).toContain(`"signature":"${PANIC_TITLE}"`);
    expect(processesOf(box)).toEqual([]);
  });
});

describe('always', () => {
  test.each([
    ['an abort', { class: 'flash', cmd: 'false' }, 253],
    ['a bail-out', check('false'), 1],
    ['a timeout', check(FOREVER, { timeout: 0.1 }), 1],
    ['a yield', { class: 'yield' }, 252],
  ])('runs after %s', async (_, step, exit) => {
    const steps = [step, check('touch tested'), cleanup('touch off')];
    const { code, box } = await runSteps(steps, ['-n', '2', '--early-bailout']);
    expect([code, box.exists('tested'), box.exists('off')]).toEqual([exit, false, true]);
  });

  test('its failure is reported, and makes no commit bad', async () => {
    const inner = { class: 'flash', cmd: 'echo no relay; false' };
    const { code, stdout, first } = await runSteps([
      check('true'),
      check('false', { always: true }),
      { class: 'macro', always: true, iterations: 1, steps: [inner] },
    ]);
    expect(code).toBe(0);
    expect(first[1]).toMatchObject({ verdict: 'none', reason: 'the clean-up failed: exit 1' });
    expect(stdout).toContain('Warning: The clean-up test/test failed in #1.');
    expect(stdout).toMatch(/flash\/flash .*\[FAILED, IGNORED\].*\| no relay/s);
  });

  test('its success makes no commit good', async () => {
    expect((await runSteps([check('true', { always: true })])).verdict).toBe('untestable');
  });

  test('it may switch a service off', async () => {
    const { code } = await runSteps([
      reacting('touch off'),
      check('true'),
      cleanup(`touch go; ${awaitFile('off')}; sleep 0.3`),
    ]);
    expect(code).toBe(0);
  });

  test.each([
    ['here', []],
    ['behind a launcher', ['--launcher', 'env']],
  ])('it runs after a Ctrl-C, with the services, until a second one, %s', async (_, args) => {
    const box = new Sandbox();
    box.steps([
      reacting(`touch served; ${FOREVER}`),
      check(`echo TEST''ING; ${FOREVER}`),
      cleanup(`touch go; ${awaitFile('served')}; sleep 0.3; echo CLEAN''ING; ${FOREVER}`),
    ]);
    const run = box.start('run', '--steps', 'steps.yaml', '-n', '1', ...args);
    await run.waitFor(/TESTING/);
    run.child.kill('SIGINT');
    await run.waitFor(/CLEANING/);
    expect((await run.kill('SIGINT')).stderr).toContain('Interrupted by SIGINT');
    await vi.waitFor(() => expect(processesOf(box)).toEqual([]), 60_000);
  });
});

test.skipIf(lacks('script', 'setsid')).each(['SIGTERM', 'SIGKILL'])(
  'a service and its daemons end after a %s',
  async (signal) => {
    const box = new Sandbox();
    const stubborn = `(setsid ${FOREVER} &); trap '' TERM HUP; echo up; ${FOREVER}`;
    box.steps([
      service(stubborn, { 'kill-timeout': 0.2 }),
      service(stubborn, { 'kill-timeout': 0.2, pty: true, once: true }),
      check(`echo TEST''ING; ${FOREVER}`),
    ]);
    const run = box.start('run', '--steps', 'steps.yaml', '-n', '1');
    await run.waitFor(/TESTING/);
    await run.kill(signal);
    await vi.waitFor(() => expect(processesOf(box)).toEqual([]), {
      timeout: 60_000,
      interval: 300,
    });
  },
);

test.each([
  [[check('true', { via: 'consol' })], /no service named "consol" comes before it\.$/m],
  [[service('x', { name: 'console' }), check('x', { via: 'consol' })], /Did you mean "?console/],
  [[service('x', { dialog: [{ expext: 'a' }] })], /entry 1 has the unknown key "expext"/],
  [[service('x', { dialog: [{ send: '$NOT_SET' }] })], /sends \$NOT_SET, which is not set/],
])('a mistake in the steps is named: %#', async (steps, message) => {
  const box = new Sandbox();
  box.steps(steps);
  expect(await box.run('-n', '1')).toMatchObject({
    code: 254,
    stderr: expect.stringMatching(message),
  });
});
