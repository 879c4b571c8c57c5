import { cpSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { ROOT, Sandbox } from '../support/sandbox.ts';

function sandboxWithTrace() {
  const box = new Sandbox();
  box.steps([{ class: 'test', cmd: 'echo "$BISECT_ITERATION$V" >> trace' }]);
  return box;
}

test.each([
  [[], /Name a command/],
  [['rnu'], /Unknown command "rnu". Did you mean "run"\?/],
  [['run'], /no steps to run/],
  [['run', '--stpes', 'x'], /Unknown flag --stpes. Did you mean "--steps"\?/],
  [['run', '--re', 'x'], /--re is ambiguous: it could be --report, --resume/],
  [['run', '--steps'], /--steps needs a value/],
  [['run', '--steps', '--resume'], /--steps needs a value/],
  [['run', '--resume=no'], /--resume takes no value/],
  [['run', '--steps', 'absent.yaml'], /Cannot read absent.yaml: no such file/],
  [['run', '--steps', 'steps.yaml', 'extra'], /Unexpected argument "extra"/],
  [['run', '--steps', 'steps.yaml', '-s', 'test', 'a'], /mutually exclusive/],
  [['run', '--steps', 'steps.yaml', '-n', '-1'], /--iterations: expected a whole number or inf/],
  [['run', '--steps', 'steps.yaml', '--allowed-bad', '101'], /from 0 to 100/],
  [['run', '--steps', 'steps.yaml', '--good-rate', '5'], /need --bad-rate/],
  [['run', '--steps', 'steps.yaml', '--bad-rate', '0'], /must be above --good-rate/],
  [
    ['run', '--steps', 'steps.yaml', '-otimout=3'],
    /unknown option "timout". Did you mean "timeout"/,
  ],
  [['run', '--steps', 'steps.yaml', '-obail-out=ture'], /Did you mean "true"/],
  [['run', '--steps', 'steps.yaml', '-ocmd'], /it needs a value/],
  [['run', '--steps', 'steps.yaml', '--only', 'tset'], /matches no step. Did you mean "test"/],
  [['run', '--steps', 'steps.yaml', '--upload-report'], /No artifact service is configured/],
  [['report'], /No report has been made here/],
  [['report', 'absent.yml'], /Cannot read the report absent.yml/],
  [['step-help', 'biuld'], /Did you mean "build"/],
])('%j exits 254 with its cause, and runs nothing', async (args, message) => {
  const box = sandboxWithTrace();
  const { code, stdout, stderr } = await box.bisector(...args);
  expect([code, stdout, box.exists('trace')]).toEqual([254, '', false]);
  expect(stderr).toMatch(message);
  expect(stderr).not.toMatch(/^\s+at /m);
});

test('--debug shows the stack', async () => {
  expect((await sandboxWithTrace().bisector('run', '--debug')).stderr).toMatch(/^\s+at /m);
});

test.each([
  [
    ['--st', 'steps.yaml', '--it=2', '--lo', 'log'],
    ['1', '2'],
  ],
  [
    ['--steps=steps.yaml', '-n2', '-oenv=V=a', '-o', 't*.env=V=b%c'],
    ['1b', '2c'],
  ],
  [
    [
      '--in',
      'test',
      'a',
      '-s',
      'shell',
      'b',
      '-n',
      '1',
      '-ocmd=echo x >> trace',
      '-o',
      `b.cmd='echo' "y" >> 'trace'`,
    ],
    ['x', 'y'],
  ],
  [['@arguments', '-n', '1'], ['1two words']],
  [
    ['--steps', 'steps.yaml', '-n', '1', '--cli-options', 'options.yaml'],
    ['1a b', '2a b', '3a b'],
  ],
  [['--steps', 'steps.yaml', '--cli-options', 'options.yaml', '-n', '1'], ['1a b']],
])('run %j', async (args, trace) => {
  const box = sandboxWithTrace();
  box.write('arguments', '--steps\r\nsteps.yaml\r\n-oenv=V=two words\r\n');
  box.write('options.yaml', `cmd-line: -n 3 -o 'env=V=a b'`);
  const { code, stderr } = await box.bisector('run', ...args);
  expect([code, box.lines('trace')], stderr).toEqual([0, trace]);
});

test.each([
  ['run --steps steps.yaml -n 2', []],
  ['--steps steps.yaml -n 2', ['run']],
])('--cli-options with "%s" may come first', async (line, rest) => {
  const box = sandboxWithTrace();
  box.write('options.yaml', `cmd-line: ${line}`);
  await box.bisector('--cli-options', 'options.yaml', ...rest);
  expect(box.lines('trace')).toEqual(['1', '2']);
});

test('a file of options that includes itself is refused', async () => {
  const box = sandboxWithTrace();
  box.write('loop.yaml', 'cmd-line: --cli-options loop.yaml');
  expect((await box.bisector('run', '--cli-options', 'loop.yaml')).stderr).toMatch(
    /includes itself/,
  );
});

test('a pattern that matches nothing is a warning, in the log too', async () => {
  const box = sandboxWithTrace();
  const { code } = await box.run('-n', '1', '--skip', 'nope', '-onada.trials=2', '--log', 'log');
  expect(code).toBe(0);
  expect(box.read('log')).toMatch(/warning: --skip: "nope" matches no step/);
  expect(box.read('log')).toMatch(/warning: -o nada.trials=2: "nada" matches no step/);
});

test('--log-format json writes nothing but JSON lines', async () => {
  const box = sandboxWithTrace();
  await box.run('-n', '1', '-ocmd=echo 100%s é; false', '--log', 'log', '--log-format', 'json');
  const lines = box.lines('log').map((line) => JSON.parse(line));
  expect(lines[0]).toMatchObject({ level: 'info', msg: 'Running 1 iteration.' });
  expect(lines).toContainEqual(expect.objectContaining({ output: '100%s é\n' }));
  expect(lines).toContainEqual(expect.objectContaining({ event: 'step-finished', verdict: 'bad' }));
});

test('--version and step-help', async () => {
  const box = new Sandbox();
  const { version } = JSON.parse(readFileSync(join(ROOT, 'package.json'), 'utf8'));
  expect((await box.bisector('--version')).stdout).toBe(`${version}\n`);
  const all = (await box.bisector('step-help')).stdout;
  for (const title of ['shell (shell)', 'reboot (boot)', 'LISA-test (test)', 'macro (macro)']) {
    expect(all).toContain(title);
  }
  const one = (await box.bisector('step-help', 'YieldStep')).stdout;
  expect(one).toMatch(/^yield \(yield\).*-o every-n-iterations= \(.*default 1\)/s);
  expect(one).not.toContain('macro');
});

test('a missing build and an old Node exit 254', async () => {
  const box = new Sandbox();
  cpSync(join(ROOT, 'bin'), box.path('copy/bin'), { recursive: true });
  expect(await box.shell('copy/bin/bisector --version')).toMatchObject({
    code: 254,
    stderr: expect.stringMatching(/npm ci/),
  });
  box.write('old.cjs', "Object.defineProperty(process.versions, 'node', { value: '20.18.3' });");
  const old = await box.shell('node -r ./old.cjs "$(command -v bisector)" --version');
  expect(old).toMatchObject({
    code: 254,
    stderr: expect.stringMatching(/20.19 or later.*20.18.3/),
  });
});
