import { renameSync } from 'node:fs';
import { expect, test } from 'vitest';
import { isAlive, Sandbox } from '../support/sandbox.ts';

const MODULE = `import { appendFileSync } from 'node:fs';
appendFileSync('loads', 'loaded\\n');
export const voltage = {
  description: 'Reads a voltage.',
  category: 'power',
  options: { maxVolts: { type: 'number', default: 2 }, probe_name: { type: 'string', required: true } },
  async run({ exec, options, iteration, notify }) {
    const volts = Number((await exec('echo $BISECT_ITERATION')).output);
    notify('measured ' + options.probe_name + ' in ' + iteration);
    return { verdict: volts > options.maxVolts ? 'bad' : 'good', text: volts + ' V', data: { volts } };
  },
  report: (results) => 'total ' + results.reduce((sum, { data }) => sum + data.volts, 0),
};`;

function project(step = { probe_name: 'p1' }, module = MODULE) {
  const box = new Sandbox();
  box.write('ci/power.mjs', module);
  box.steps([{ class: './power.mjs:voltage', ...step }], 'ci/steps.yaml');
  return {
    box,
    run: (...args) => box.bisector('run', '--steps', 'ci/steps.yaml', '-n', '3', ...args),
  };
}

test('a class gets its options, runs commands, notifies and reports', async () => {
  const { box, run } = project();
  const { code, stdout, stderr } = await run();
  expect(code).toBe(1);
  expect(stderr).toContain('power/voltage: measured p1 in 2');
  expect(stdout).toMatch(/#3 : returned 0, bisect bad \(3 V\).*total 6/s);
  expect((await run('-opower.maxVolts=3')).code).toBe(0);
  expect((await box.bisector('step-help', './ci/power.mjs:voltage')).stdout).toMatch(
    /Reads a voltage.*maxvolts= \(a number; default 2\)/s,
  );
});

test('showing or editing a report loads no code unless --steps is given', async () => {
  const { box, run } = project();
  await run();
  expect(box.lines('loads')).toContain('loaded');
  box.write('loads', '');
  expect((await box.bisector('report')).stdout).toMatch(/\(3 V\)/);
  expect((await box.json()).steps[0].results[0].data).toEqual({ volts: 1 });
  expect((await box.bisector('edit', '-omaxVolts=high')).stderr).toMatch(/expected a number/);
  expect((await box.bisector('edit', '-omaxVolts=9')).code).toBe(0);
  expect(box.lines('loads')).toEqual([]);
  expect((await box.bisector('report', '--steps', 'ci/steps.yaml')).stdout).toContain('total 6');
});

test('--steps tells a resumed run where the class has moved', async () => {
  const { box, run } = project();
  await run();
  renameSync(box.path('ci'), box.path('moved'));
  expect((await box.bisector('run', '--resume', '-n', '4')).code).toBe(254);
  expect(
    (await box.bisector('run', '--resume', '-n', '4', '--steps', 'moved/steps.yaml')).stdout,
  ).toContain('total 10');
});

test.each([
  [{}, MODULE, /cannot run: it has no probe_name/],
  [{ probe: 'x' }, MODULE, /unknown key "probe".*Did you mean "probe-name"/],
  [{}, 'export const volts = {};', /no export "voltage". Did you mean "volts"/],
  [{}, 'export const voltage = {};', /not a step class: run/],
  [{}, 'export const = ;', /Cannot load .*power.mjs/],
])('a class that cannot be used is refused: %#', async (step, module, message) => {
  const { code, stderr } = await project(step, module).run();
  expect(code).toBe(254);
  expect(stderr).toMatch(message);
});

test.each([
  ['throws', 'throw new Error("broken")'],
  ['returns no verdict', 'return { verdict: "fine" }'],
  ['returns what JSON cannot hold', 'return { verdict: "good", data: 1n }'],
  ['exits', 'process.exit(1)'],
  ['exits 0', 'process.exit(0)'],
  ['throws later', 'setTimeout(() => { throw new Error("late") }); return new Promise(() => {})'],
  ['leaves a rejection', 'Promise.reject(new Error("stray")); return new Promise(() => {})'],
])('a step that %s exits 254, and earlier iterations are kept', async (_, body) => {
  const module = `export const voltage = { run({ iteration }) { if (iteration < 3) return { verdict: 'good' }; ${body} } };`;
  const { box, run } = project({}, module);
  const { code, stderr } = await run();
  expect([code, (await box.json()).iterations]).toEqual([254, 2]);
  expect(stderr).not.toMatch(/^\s+at /m);
});

test('a signal ends a step that ignores it, and its command', async () => {
  const module = `export const voltage = { run({ exec }) {
    exec("echo $$ > child; echo read''y; sleep 100").catch(() => {}); return new Promise(() => {}); } };`;
  const { box } = project({}, module);
  const run = box.start('run', '--steps', 'ci/steps.yaml');
  await run.waitFor(/ready/);
  expect((await run.kill('SIGINT')).code).toBe(125);
  expect(isAlive(box.read('child'))).toBe(false);
});
