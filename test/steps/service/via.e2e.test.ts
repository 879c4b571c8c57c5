import { describe, expect, test } from 'vitest';
import { lacks } from '../../support/programs.ts';
import { Sandbox } from '../../support/sandbox.ts';
import { logsOf, PANIC, PANIC_TITLE, processesOf, runSteps } from '../../support/services.ts';

const via = (name, cmd, options = {}) => ({ class: 'test', name, via: 'console', cmd, ...options });
const shell = (cmd, options = {}) => ({ class: 'service', name: 'console', cmd, ...options });
const BUSYBOX = shell('busybox sh', { pty: true });

const AWKWARD = `it's "é" \\n !! \t ~. ^a $HOME \`id\` % [ 1.000000] x`;
const LONG = 'long '.repeat(1200);

describe.skipIf(lacks('script', 'busybox'))('via', () => {
  test.each([
    ['BusyBox', BUSYBOX],
    ['bash', shell('bash --norc', { pty: true, env: { TERM: 'xterm' } })],
    ['dash with no job control', shell('dash -i +m', { pty: true })],
    ['a shell on a pipe', shell('sh')],
  ])('runs commands in %s', async (_, service) => {
    const box = new Sandbox();
    box.write('input', AWKWARD);
    const { first } = await runSteps(
      [
        { ...service, 'bad-if': 'ECHOED' },
        via('lines', `echo one # ECHOED\nif true; then\n\techo 'two' >&2\nfi\nprintf 3\nexit 7`),
        via('syntax', 'echo "unclosed'),
        via('env', 'printf "%s\\n" "$A" $BISECT_ITERATION', { env: { A: AWKWARD } }),
        via('input', 'cat', { 'via-input': 'input' }),
        via('long', `echo "${LONG}"`),
        via('timeout', `trap '' INT TERM; printf started; sleep 601`, {
          timeout: 1,
          'kill-timeout': 0.2,
        }),
        via('after', `[ -z "$A" ] && ! grep -qs 'sleep.60[1]' /proc/[0-9]*/cmdline`),
        via('daemon', 'sleep 602 &'),
        via('bad-if', 'echo oh no', { 'bad-if': '^oh no$' }),
        via('tap', `printf '1..2\\nok 1 a\\nnot ok 2 b\\n'`, { results: 'stdout' }),
        via('metric', 'echo 12.5 ms', { class: 'metric' }),
      ],
      ['-n', '1'],
      box,
    );
    expect(first.slice(1)).toMatchObject([
      { exitCode: 7 },
      { verdict: 'bad' },
      { exitCode: 0 },
      { exitCode: 0 },
      { exitCode: 0 },
      { timedOut: true },
      { exitCode: 0 },
      { exitCode: 0 },
      { reason: 'bad-if matched: oh no' },
      { cases: [{ outcome: 'passed' }, { outcome: 'failed' }] },
      { value: 12.5 },
    ]);
    expect(await logsOf(box)).toMatchObject({
      'lines/1/log_1_7': 'one\ntwo\n3',
      'env/1/log_1_0': `${AWKWARD}\n1\n`,
      'input/1/log_1_0': AWKWARD,
      'long/1/log_1_0': `${LONG}\n`,
    });
    expect(processesOf(box)).toEqual([]);
  });

  test('a crash on the console ends the command, whichever step looks for it', async () => {
    const crash = `printf %s '${PANIC}' >/dev/tty; sleep 600`;
    for (const steps of [
      [{ ...BUSYBOX, crashes: 'linux' }, via('t', crash)],
      [BUSYBOX, via('t', crash, { crashes: 'linux' })],
    ]) {
      const { first, box, stdout, stderr } = await runSteps(steps);
      expect(first[1]).toMatchObject({
        verdict: 'bad',
        crash: { title: PANIC_TITLE },
        trials: [{ exitCode: null, signal: null, cutShort: true }],
      });
      expect(stdout + stderr).not.toMatch(/returned|SIG[A-Z]+/);
      expect(processesOf(box)).toEqual([]);
    }
  });

  test('a board that restarts under a command is bad, but a log of its boot is not', async () => {
    const banner = `echo '[    0.000000] Linux version 6.1.0'`;
    const steps = [BUSYBOX, via('dmesg', banner), via('reset', `${banner} >/dev/tty; sleep 600`)];
    expect((await runSteps(steps)).first.slice(1)).toMatchObject([
      { verdict: 'good' },
      { verdict: 'bad', reason: expect.stringContaining('restarted') },
    ]);
  });

  test('a console with no shell aborts', async () => {
    const { verdict, reason } = await runSteps([shell('cat', { pty: false }), via('t', 'true')]);
    expect([verdict, reason]).toEqual(['abort', expect.stringContaining('no shell answers')]);
  });

  test('a clean-up on a console that never came up is only reported', async () => {
    const { verdict, first } = await runSteps([
      shell('echo broken; exit 1', { ready: 'up' }),
      via('sync', 'sync', { always: true }),
    ]);
    expect(verdict).toBe('untestable');
    expect(first[1].reason).toMatch(/clean-up failed: .* "console", which is not running/);
  });

  test('after a Ctrl-C, the command is ended and a clean-up can use the shell', async () => {
    const box = new Sandbox();
    box.steps([
      BUSYBOX,
      via('t', `echo TEST''ING; sleep 603`),
      via('off', `grep -qs 'sleep.60[3]' /proc/[0-9]*/cmdline || touch off`, { always: true }),
    ]);
    const run = box.start('run', '--steps', 'steps.yaml', '-n', '1');
    await run.waitFor(/TESTING/);
    await run.kill('SIGINT');
    expect(box.exists('off')).toBe(true);
  });
});
