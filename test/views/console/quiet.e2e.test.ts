import { expect, test } from 'vitest';
import { Sandbox } from '../../support/sandbox.ts';

const printed = (stdout) => stdout.slice(0, stdout.indexOf('\nDescription:'));

test('only the output of a step that failed is shown, with all its trials', async () => {
  const box = new Sandbox();
  box.steps([
    { class: 'build', cmd: 'echo built' },
    { class: 'test', name: 'a', trials: 2, cmd: 'echo a$BISECT_TRIAL; [ $BISECT_TRIAL = 2 ]' },
    { class: 'test', name: 'b', trials: 2, cmd: 'printf b$BISECT_TRIAL; false' },
    { class: 'test', name: 'c', 'bad-if': 'Oops', cmd: 'echo Oops' },
  ]);
  const { code, stdout, stderr } = await box.run('-q', '-n1', '--skip=x', '--log=log');
  expect(code).toBe(1);
  expect(printed(stdout)).toBe('b1\nb2\nOops\n');
  expect(stdout).toContain('Overall bisect result');
  expect(stderr.trimEnd().split('\n')).toEqual([
    expect.stringContaining('warning: --skip'),
    expect.stringContaining('#1 test/b: bad (exit 1)'),
    expect.stringContaining('#1 test/c: bad'),
  ]);
  expect(box.lines('log')).toEqual(expect.arrayContaining(['built', 'a1', 'a2', 'b1']));
});

test("one worker's failure does not show another's output", async () => {
  const box = new Sandbox();
  const both = 'touch $BISECT_WORKER; until [ -e 1 -a -e 2 ]; do sleep 0.02; done';
  box.steps([{ class: 'test', cmd: `echo x; ${both}; echo y; [ $BISECT_WORKER = 1 ]` }]);
  const { stdout } = await box.run('--quiet', '-j2', '-n2');
  expect(printed(stdout)).toBe('[2] x\n[2] y\n');
});

test('of a long output, the last whole lines are shown', async () => {
  const box = new Sandbox();
  box.steps([{ class: 'test', cmd: 'seq 1000000 1500000; false' }]);
  const { stdout, stderr } = await box.run('-q', '-n1');
  const shown = printed(stdout);
  expect(shown.length).toBeLessThanOrEqual(1 << 20);
  expect(shown).toMatch(/^\d{7}\n.*\n1500000\n$/s);
  expect(stderr).toContain(`The first ${500_001 * 8 - shown.length} bytes`);
});

test('a hunt is quiet too', async () => {
  const box = new Sandbox();
  const [good] = box.history(4);
  const cmd = 'echo at $(cat n); [ $(cat n) -lt 2 ]';
  const { code, stdout } = await box.bisector(
    'hunt',
    '-q',
    '--good',
    good,
    '--bad=main',
    '--test',
    cmd,
  );
  expect(code).toBe(0);
  expect(stdout).toMatch(/^at 3$/m);
  expect(stdout).not.toMatch(/^at [01]$/m);
});
