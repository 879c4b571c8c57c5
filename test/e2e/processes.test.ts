import { readdirSync, readFileSync } from 'node:fs';
import { describe, expect, test } from 'vitest';
import { lacks, runnable } from '../support/programs.ts';
import { awaitFile, BISECTOR, blamedByGit, isAlive, Sandbox } from '../support/sandbox.ts';
import { Tmux } from '../support/tmux.ts';

function sandboxWith(...steps) {
  const box = new Sandbox();
  box.steps(steps.map((step) => ({ class: 'test', ...step })));
  return box;
}

async function storedOutput(box, path = 'test/1/log_1_0') {
  await box.bisector('report', '-oexport-logs=logs');
  return readFileSync(box.path(`logs/${path}`));
}

const CHILD_IGNORING_SIGTERM = `(trap '' TERM; echo $BASHPID > child; echo read''y; exec sleep 100) & wait`;

describe('ending a command', () => {
  test('a timeout sends SIGTERM, then SIGKILL to what ignores it', async () => {
    const cmd = `trap 'touch termed; exit 0' TERM; ${CHILD_IGNORING_SIGTERM}`;
    const box = sandboxWith({ cmd, timeout: 2, 'kill-timeout': 0.5 });
    const { code, stdout } = await box.run('-n', '1');
    expect(code).toBe(1);
    expect(stdout).toMatch('returned <timeout>, bisect bad');
    expect([box.exists('termed'), isAlive(box.read('child'))]).toEqual([true, false]);
  });

  test.each(['SIGINT', 'SIGTERM', 'SIGHUP'])(
    '%s ends the group and keeps what was completed',
    async (signal) => {
      const box = sandboxWith({
        cmd: `[ $BISECT_ITERATION -lt 3 ] || { ${CHILD_IGNORING_SIGTERM}; }`,
        'kill-timeout': 0.1,
      });
      const run = box.start('run', '--steps', 'steps.yaml');
      await run.waitFor(/ready/);
      expect(isAlive(box.read('child'))).toBe(true);
      expect((await run.kill(signal)).code).toBe(0);
      expect(isAlive(box.read('child'))).toBe(false);
      expect(await box.json()).toMatchObject({ iterations: 2, ending: 'interrupted' });
      expect(readdirSync(box.env.TMPDIR)).toEqual([]);
    },
  );

  test.skipIf(lacks('tmux', 'nohup'))('a bisection under nohup outlives a hang-up', async () => {
    const cmd = `touch ../started; ${awaitFile('../go')}; [ $(cat n) -lt 3 ]`;
    const box = sandboxWith({ cmd });
    const commits = box.history(6);
    box.git('bisect', 'start', commits[5], commits[0]);
    const terminal = await Tmux.open(box);
    const bisect = 'git bisect run bisector run --steps steps.yaml; touch ../ended';
    terminal.run(`nohup sh -c '${bisect}' > ../out & :`);
    await box.shell(awaitFile('../started'));
    terminal.run('kill -HUP %1');
    await terminal.waitFor(/kill -HUP.*\nEXIT 0/);
    await box.shell(`touch ../go; ${awaitFile('../ended')}`);
    expect(blamedByGit(box.read('../out'))).toBe(commits[3]);
  });

  test('a timeout reaches a program that has left the group, as timeout(1) does', async () => {
    const box = sandboxWith({
      cmd: `timeout 100 sh -c 'echo $$ > child; exec sleep 100'`,
      timeout: 2,
    });
    await box.run('-n', '1');
    expect(isAlive(box.read('child'))).toBe(false);
  });

  test.skipIf(lacks('pgrep'))('a step does not outlive a bisector that is killed', async () => {
    const awaitWatchdog = `until pgrep -P $PPID -f '^/bin/sh -c while read'; do sleep 0.02; done`;
    const box = sandboxWith({
      cmd: `trap 'touch ended; exit' TERM; ${awaitWatchdog}; echo read''y; sleep 100 & wait`,
    });
    const run = box.start('run', '--steps', 'steps.yaml', '-n', '1');
    await run.waitFor(/ready/);
    await run.kill('SIGKILL');
    expect((await box.shell(awaitFile('ended'))).code).toBe(0);
  });

  test('another Ctrl-C does not wait for kill-timeout', async () => {
    const box = sandboxWith({ cmd: CHILD_IGNORING_SIGTERM, 'kill-timeout': 'inf' });
    const run = box.start('run', '--steps', 'steps.yaml');
    await run.waitFor(/ready/);
    const repeatedSigint = setInterval(() => run.child.kill('SIGINT'), 50);
    await run.done.finally(() => clearInterval(repeatedSigint));
    expect(isAlive(box.read('child'))).toBe(false);
  });

  test('a shutdown that signals the step too is no verdict', async () => {
    const box = sandboxWith({ cmd: 'kill -TERM $PPID $$' });
    await box.run('-n', '1');
    expect((await box.json()).iterations).toBe(0);
  });

  test('a step that ends while bisector is stopped has not timed out', async () => {
    const box = sandboxWith({ cmd: '(sleep 4; kill -CONT $PPID) & kill -STOP $PPID', timeout: 2 });
    expect((await box.run('-n', '1')).code).toBe(0);
  });

  test('timeouts above 2^31 ms do not fire at once', async () => {
    const box = sandboxWith({ cmd: 'sleep 0.1', timeout: '1000h' });
    const { code, stderr } = await box.run('-n', '2', '--timeout', '1000h');
    expect([code, (await box.json()).iterations]).toEqual([0, 2]);
    expect(stderr).not.toMatch(/Overflow/);
  });
});

describe('output', () => {
  test('keeps its order, through /dev/stderr too', async () => {
    const box = sandboxWith({
      cmd: 'for i in $(seq 200); do echo o$i; echo e$i >/dev/stderr; done',
    });
    const expected = Array.from({ length: 200 }, (_, i) => `o${i + 1}\ne${i + 1}\n`).join('');
    const { stdout } = await box.run('-n', '1', '--report', 'r.yml');
    expect(stdout).toContain(expected);
    expect(box.read('r.yml.log')).toContain(expected);
    expect((await storedOutput(box)).toString()).toBe(expected);
  });

  test.each(runnable(['r.yml', 'r.yml.gz', 'r.yml.xz']))(
    'every byte is stored in %s',
    async (report) => {
      const box = sandboxWith({
        cmd: '{ yes é€😀 | head -c 4500001; head -c 300000 /dev/urandom; } | tee sent',
      });
      await box.shell(`bisector run --steps steps.yaml -n 1 --report ${report} >/dev/null`);
      expect((await storedOutput(box)).equals(readFileSync(box.path('sent')))).toBe(true);
    },
  );

  test('a background child neither blocks its step nor writes into the next, and lives on', async () => {
    const daemon = `{ ${awaitFile('next')}; echo late; touch wrote; ${awaitFile('over')}; echo later; touch lived; } &`;
    const box = sandboxWith(
      { name: 'first', cmd: daemon },
      { cmd: `touch next; ${awaitFile('wrote')}; echo mine` },
    );
    expect((await box.run('-n', '1')).code).toBe(0);
    expect((await storedOutput(box)).toString()).toBe('mine\n');
    await box.shell(`touch over; ${awaitFile('lived')}`);
  });

  test('a background child that never stops writing does not block its step', async () => {
    const box = sandboxWith({ cmd: 'yes & echo $! > child' });
    const { code } = await box.shell('bisector run --steps steps.yaml -n 1 >/dev/null');
    process.kill(Number(box.read('child')));
    expect(code).toBe(0);
  });

  test('a step may empty the temporary folder', async () => {
    const box = sandboxWith({ cmd: 'rm -rf "$TMPDIR"/*; echo hello' });
    expect((await box.run('-n', '2')).code).toBe(0);
    expect((await storedOutput(box, 'test/2/log_1_0')).toString()).toBe('hello\n');
  });

  test('a closed stdout loses nothing', async () => {
    const box = sandboxWith({ cmd: 'seq 100000; false' });
    const { stdout } = await box.shell(
      'bisector run --steps steps.yaml -n 3 2>&1 | head -n 1 >/dev/null; echo $PIPESTATUS',
    );
    expect(stdout).toBe('1\n');
    expect((await storedOutput(box, 'test/3/log_1_1')).toString()).toMatch(/\n100000\n$/);
  });

  test('a reader that waits holds up no step, and still gets everything', async () => {
    const box = sandboxWith({ cmd: 'seq 1000000; touch printed' });
    await box.shell(
      `bisector run --steps steps.yaml -n 1 | { ${awaitFile('printed')}; cat > got; }; seq 1000000 > sent`,
    );
    expect(box.read('got').startsWith(box.read('sent'))).toBe(true);
    expect(box.read('got')).toMatch(/good commit\n$/);
  });

  test('a signal ends a run whose reader never reads', async () => {
    const box = sandboxWith({
      cmd: 'seq 1000000; echo $PPID > pid.new; mv pid.new pid; sleep 100',
    });
    const script = `{ bisector run --steps steps.yaml; echo $? > code; } | { ${awaitFile('pid')}; kill $(cat pid); ${awaitFile('code')}; }`;
    await box.shell(script);
    expect(box.read('code')).toBe('125\n');
  });
});

describe('input and environment', () => {
  test.each([
    [false, ''],
    [true, 'typed\n'],
  ])('with interactive: %s, the step reads %j', async (interactive, text) => {
    const box = sandboxWith({ cmd: 'cat > read', interactive });
    await box.shell('echo typed | bisector run --steps steps.yaml -n 1');
    expect(box.read('read')).toBe(text);
  });

  test('a timeout ends the children of an interactive step', async () => {
    const box = sandboxWith({
      cmd: CHILD_IGNORING_SIGTERM,
      interactive: true,
      timeout: 2,
      'kill-timeout': 0,
    });
    expect((await box.run('-n', '1')).code).toBe(1);
    expect(isAlive(box.read('child'))).toBe(false);
  });

  test('steps get the commit and their folder, and the environment is never stored', async () => {
    const box = new Sandbox();
    const commit = box.commit('first');
    box.steps(
      [{ class: 'test', cmd: 'echo $BISECT_COMMIT $BISECT_STEPS_DIR $BISECT_WORKER > seen' }],
      'ci/s.yaml',
    );
    const args = ['run', '--steps', 'ci/s.yaml', '-n', '1', '--report', 'r.yml', '--debug'];
    await box.spawn(BISECTOR, args, { env: { SECRET: 'hunter2' } }).done;
    expect(box.read('seen')).toBe(`${commit} ${box.path('ci')} 1\n`);
    expect(box.read('r.yml') + box.read('r.yml.log')).not.toContain('hunter2');
  });
});

describe.skipIf(lacks('script'))('on a terminal', () => {
  const onTerminal = (box, command) =>
    box.spawn('script', ['-qec', command, '/dev/null'], { env: { SHELL: '/bin/bash' } });

  test('an interactive step can prompt on /dev/tty', async () => {
    const box = sandboxWith({
      cmd: `[ -t 0 ] && read -p Lit''? answer </dev/tty && [ $answer = y ]`,
      interactive: true,
    });
    const terminal = onTerminal(box, 'bisector run --steps steps.yaml -n 1');
    await terminal.waitFor(/Lit\?/);
    terminal.child.stdin.write('y\n');
    expect((await terminal.done).code).toBe(0);
  });

  test('Ctrl-C in an interactive step is no verdict', async () => {
    const box = sandboxWith({ cmd: `echo read''y; read`, interactive: true });
    const terminal = onTerminal(box, 'exec bisector run --steps steps.yaml -n 1');
    await terminal.waitFor(/ready/);
    terminal.child.stdin.write('\x03');
    await terminal.done;
    expect(await box.json()).toMatchObject({ iterations: 0, ending: 'interrupted' });
  });

  test('a terminal that dies loses nothing', async () => {
    const box = sandboxWith({
      cmd: `[ $BISECT_ITERATION -lt 3 ] || { echo read''y; ${awaitFile('dead')}; seq 100000; }`,
    });
    const terminal = onTerminal(
      box,
      `setsid -w sh -c 'bisector run --steps steps.yaml -n 5; echo $? > new; mv new code' & wait`,
    );
    await terminal.waitFor(/ready/);
    await terminal.kill('SIGKILL');
    await box.shell(`touch dead; ${awaitFile('code')}`);
    expect([box.read('code'), (await box.json()).iterations]).toEqual(['0\n', 5]);
  });
});

describe('use-systemd-run', () => {
  const DAEMON = `echo $TMPDIR >> tmpdirs; touch $TMPDIR/file; (setsid sh -c 'echo $$ > new; mv new daemon; exec sleep 100' &); ${awaitFile('daemon')}; cat daemon >> daemons; rm daemon`;

  async function expectNothingLeft(box) {
    const result = await box.run('-n', '2', '-ouse-systemd-run');
    expect(result.code, result.stderr).toBe(0);
    expect(box.lines('daemons').map(isAlive)).toEqual([false, false]);
    expect(new Set([box.env.TMPDIR, ...box.lines('tmpdirs')]).size).toBe(3);
    expect(readdirSync(box.env.TMPDIR)).toEqual([]);
    return result;
  }

  test('runs the command in a user scope, and stops the scope', async () => {
    const box = sandboxWith({ cmd: DAEMON });
    box.standIn(
      'systemd-run',
      'echo "$@" >> calls; while [ "$1" != -- ]; do shift; done; shift; exec "$@"',
    );
    box.standIn('systemctl', 'echo "$@" >> calls');
    expect((await expectNothingLeft(box)).stderr).not.toMatch(/warning/);
    const [, started, stopped] = box.lines('calls');
    const [, unit] = /^--user --scope .*--unit=(\S+)/.exec(started) ?? [];
    expect(stopped).toBe(`--user stop ${unit}.scope`);
  });

  test.each([
    ['no manager answers', 'exit 1'],
    ['systemd-run fails after the probe', '[[ "$*" = *" true" ]]'],
  ])('warns once and cleans up by itself when %s', async (_, script) => {
    const box = sandboxWith({ cmd: DAEMON });
    box.standIn('systemd-run', script);
    box.standIn('systemctl', 'exit 1');
    const { stderr } = await expectNothingLeft(box);
    expect(stderr.match(/no systemd user manager answers/g)).toHaveLength(1);
  });
});
