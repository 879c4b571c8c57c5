import { describe, expect, test } from 'vitest';
import { lacks } from '../../support/programs.ts';
import { awaitFile, blamedByGit, Sandbox } from '../../support/sandbox.ts';
import { Tmux } from '../../support/tmux.ts';

const RUN = 'bisector run --steps steps.yaml';
const STATUS = /\d+ good {2}\d+ bad/;
const ENDED = /EXIT \d+$/m;

async function start(steps, commandLine, size = {}) {
  const box = new Sandbox();
  box.steps(steps);
  const terminal = await Tmux.open(box, size);
  terminal.run(commandLine);
  return { box, terminal };
}

const waiting = [{ class: 'test', cmd: awaitFile('go') }];
const pidIn = (text) => Number(/\(PID ?(\d+)\)/.exec(text.replaceAll('\n', ''))[1]);

describe.skipIf(lacks('tmux'))('the live status', () => {
  test('stays under the output, and leaves nothing behind', async () => {
    const cmd = `seq 40; [ $BISECT_ITERATION != 3 ] || ${awaitFile('go')}; [ $BISECT_ITERATION != 2 ]`;
    const steps = [
      { class: 'shell', cmd: 'true' },
      { class: 'test', name: 'unit', cmd },
    ];
    const { box, terminal } = await start(steps, `${RUN} -n 3 --log log`);
    await terminal.waitFor(
      /40\n\nIteration 3 of 3 {2}1 good {2}1 bad.* left.*\n#3 {2}test\/unit.*$/,
    );
    expect(terminal.text('-e')).toContain('\x1b[31m1 bad');
    box.write('go', '');
    const text = await terminal.waitFor(/^EXIT 1$/m);
    expect(text).not.toMatch(STATUS);
    const numbers = Array.from({ length: 40 }, (_, n) => n + 1).join('\n');
    expect(text.split(`= 2 ]\n${numbers}\n[bisector`)).toHaveLength(4);
    expect(text).toContain('#2 test/unit: bad (exit 1)');
    expect(text).not.toContain('#1 shell/shell');
    expect(box.read('log')).toContain('#1 shell/shell: done');
  });

  test('keeps partial lines, progress bars and split sequences intact', async () => {
    const parts = ['10%%\\r', '99%%\\n\\033[35mab', 'cd\\033[', 'm\\xe6\\x97', '\\xa5 ok\\n'];
    const cmd = parts.map((part, n) => `printf '${part}'; touch at${n}; ${awaitFile(`go${n}`)}`);
    const { box, terminal } = await start([{ class: 'test', cmd: cmd.join('; ') }], `${RUN} -n 1`);
    const shown = [/^10%\nIteration/m, /^ab\nIteration/m, /^abcd$/m, /^abcd$/m, /ok\n\nIteration/];
    for (const [n, pattern] of shown.entries()) {
      await expect.poll(() => box.exists(`at${n}`), { timeout: 90_000 }).toBe(true);
      await terminal.waitFor(pattern);
      box.write(`go${n}`, '');
    }
    expect(await terminal.waitFor(ENDED)).toMatch(/\n99%\nabcd日 ok\n\[bisector/);
    expect(terminal.text('-e')).toContain('\x1b[35mabcd\x1b[39m');
  });

  test('loses no character of a line that ends in the last column', async () => {
    const cmd = `printf %079d 0; ${awaitFile('a')}; printf X; ${awaitFile('b')}; echo Y`;
    const { box, terminal } = await start([{ class: 'test', cmd }], `${RUN} -n 1`);
    await terminal.waitFor(/0{79}\nIteration/);
    box.write('a', '');
    await terminal.waitFor(/0{79}X/);
    box.write('b', '');
    expect(await terminal.waitFor(ENDED)).toMatch(/0{79}XY\n/);
  });

  test('fits 64 workers in a small window, and follows a resize', async () => {
    const steps = [{ class: 'test', name: '日本語'.repeat(9), cmd: 'cat <>pipe' }];
    const { terminal } = await start(steps, `mkfifo pipe; ${RUN} -j 64 -n 64`, { columns: 100 });
    await terminal.waitFor(/^\[10\] .*\nand 54 more: 54 working$/m);
    terminal.tmux('resize-window', '-x', '30', '-y', '10');
    const text = await terminal.waitFor(/\n#64\/64 {2}0 good {2}0 bad\n(.*…\n){3}and 61 more.*$/);
    expect(text).toMatch(/^\[1\] {2}#1 {2}test\/(日本語){2}日…$/m);
    terminal.press('C-c');
    await terminal.waitFor(ENDED);
  });

  test('leaves no trace when the window narrows and widens', async () => {
    const steps = [{ class: 'test', cmd: `seq 50; ${awaitFile('go')}` }];
    const { box, terminal } = await start(steps, `${RUN} -n 1`);
    await terminal.waitFor(/\n50\n\nIteration 1 of 1/);
    terminal.tmux('resize-window', '-x', '28');
    await terminal.waitFor(/\n50\n\n#1\/1/);
    terminal.tmux('resize-window', '-x', '90');
    await terminal.waitFor(/\n50\n\nIteration 1 of 1/);
    box.write('go', '');
    const text = await terminal.waitFor(ENDED);
    expect(text).toContain('\n49\n50\n[bisector');
    expect(text).not.toMatch(STATUS);
  });

  test('holds no step up while the terminal is stopped with Ctrl-S', async () => {
    const cmd = `${awaitFile('go')}; seq 100000; touch done$BISECT_ITERATION`;
    const { box, terminal } = await start([{ class: 'test', cmd }], `${RUN} -n 3`);
    await terminal.waitFor(STATUS);
    terminal.press('C-s');
    box.write('go', '');
    await expect.poll(() => box.exists('done3'), { timeout: 90_000 }).toBe(true);
    terminal.press('C-q');
    expect(await terminal.waitFor(/^EXIT 0/m)).not.toMatch(STATUS);
  });

  test('shows the suspects of a hunt', async () => {
    const box = new Sandbox();
    const commits = box.history(6);
    const terminal = await Tmux.open(box);
    terminal.run(
      `bisector hunt --good ${commits[0]} --bad main --test '[ $BISECT_ITERATION -lt 20 ] || ${awaitFile('never')}; [ $(cat n) -lt 3 ] || [ $((BISECT_ITERATION % 2)) = 0 ]' --confidence 99.9999999`,
    );
    await terminal.waitFor(/^suspect +[\d.]+% +[0-9a-f]{12} {2}commit \d$/m);
    terminal.press('C-c');
    expect(await terminal.waitFor(ENDED)).not.toMatch(/^suspect/m);
  });

  test('gives way to an interactive step, even when quiet', async () => {
    const cmd = `printf 'Name? '; read name; echo "hello $name"`;
    const steps = [...waiting, { class: 'shell', interactive: true, cmd }];
    const { box, terminal } = await start(steps, `${RUN} -n 1 -q`);
    await terminal.waitFor(STATUS);
    box.write('go', '');
    await terminal.waitFor(/Name\?$/);
    terminal.type('you', 'Enter');
    expect(await terminal.waitFor(ENDED)).toContain('Name? you\nhello you\n');
  });

  test.each(['SIGINT', 'SIGTERM', 'SIGHUP', 'SIGQUIT'])('goes on %s', async (signal) => {
    const { terminal } = await start(waiting, `${RUN} -n 1`);
    process.kill(pidIn(await terminal.waitFor(STATUS)), signal);
    expect(await terminal.waitFor(ENDED)).not.toMatch(STATUS);
  });

  test.each(['throw new Error("broken")', 'process.exit(0)'])('goes after %s', async (code) => {
    const box = new Sandbox();
    box.write(
      's.mjs',
      `export const s = { async run(c) { await c.exec('${awaitFile('go')}'); ${code} } }`,
    );
    box.steps([{ class: './s.mjs:s' }]);
    const terminal = await Tmux.open(box);
    terminal.run(RUN);
    await terminal.waitFor(STATUS);
    box.write('go', '');
    const text = await terminal.waitFor(/error: .*\nEXIT 254$/m);
    expect(text).not.toMatch(STATUS);
  });

  test('leaves no mode to restore after SIGKILL', async () => {
    const { box, terminal } = await start(waiting, RUN);
    process.kill(pidIn(await terminal.waitFor(STATUS)), 'SIGKILL');
    box.write('go', '');
    await terminal.waitFor(/^EXIT 137/m);
    const modes = '#{cursor_flag} #{wrap_flag} #{scroll_region_lower} #{alternate_on}';
    expect(terminal.tmux('display', '-p', modes)).toBe('1 1 23 0\n');
  });

  test('costs no verdict when the terminal goes away', async () => {
    const detached = `setsid -w bash -c '${RUN} -n 2; echo $? >code'`;
    const { box, terminal } = await start(waiting, detached);
    await terminal.waitFor(STATUS);
    terminal.tmux('respawn-pane', '-k', 'cat');
    box.write('go', '');
    await expect.poll(() => box.lines('code'), { timeout: 90_000 }).toEqual(['0']);
  });

  test('goes on Ctrl-Z and comes back with fg', async () => {
    const { box, terminal } = await start(waiting, `${RUN} -n 1`);
    await terminal.waitFor(STATUS);
    terminal.press('C-z');
    expect(await terminal.waitFor(/Stopped/)).not.toMatch(STATUS);
    terminal.run('fg');
    await terminal.waitFor(STATUS);
    box.write('go', '');
    await terminal.waitFor(/^EXIT 0/m);
  });

  test('has no colour with NO_COLOR, and still shows when stdout is a file', async () => {
    const steps = [{ class: 'test', cmd: `echo out; ${awaitFile('go')}` }];
    const { box, terminal } = await start(steps, `NO_COLOR=1 ${RUN} -n 1 >file`);
    await terminal.waitFor(STATUS);
    expect(terminal.text('-e')).not.toContain('\x1b');
    box.write('go', '');
    await terminal.waitFor(ENDED);
    expect(box.read('file')).toMatch(/^out\n/);
    expect(box.read('file')).not.toContain('\x1b');
  });

  test('shows under git bisect run', async () => {
    const box = new Sandbox();
    const commits = box.history(5);
    box.steps([{ class: 'test', cmd: `${awaitFile('go')}; [ $(cat n) -lt 3 ]` }]);
    box.git('bisect', 'start', 'main', commits[0]);
    const terminal = await Tmux.open(box);
    terminal.run(`PAGER=cat git bisect run ${RUN}`);
    await terminal.waitFor(STATUS);
    box.write('go', '');
    const text = await terminal.waitFor(ENDED);
    expect(blamedByGit(text)).toBe(commits[3]);
    expect(text).not.toMatch(STATUS);
  });

  test.each([
    [RUN, true],
    [`CI=1 ${RUN}`, false],
    [`TERM=dumb ${RUN}`, false],
    [`${RUN} --log-format json`, false],
    [`${RUN} > >(cat)`, false],
  ])('%s draws it: %s', async (commandLine, drawn) => {
    const box = new Sandbox();
    box.steps([{ class: 'test', cmd: 'echo out' }]);
    const terminal = await Tmux.open(box);
    terminal.tmux('pipe-pane', `cat >${box.path('raw')}`);
    terminal.run(`${commandLine} -n 3`);
    const raw = () => (box.exists('raw') ? box.read('raw') : '');
    await expect.poll(raw, { timeout: 90_000 }).toContain('EXIT 0');
    expect(raw().includes('\x1b7')).toBe(drawn);
  });
});
