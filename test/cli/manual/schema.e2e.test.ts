import { readdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import Ajv from 'ajv';
import { expect, test } from 'vitest';
import { parse } from 'yaml';
import { loadStepsFile } from '../../../src/plan/resolve.ts';
import { BUILT_IN_CLASSES } from '../../../src/steps/registry.ts';
import { UserError } from '../../../src/util/errors.ts';
import { ROOT, Sandbox } from '../../support/sandbox.ts';

const schema = JSON.parse(readFileSync(join(ROOT, 'dist/steps.schema.json'), 'utf8'));
const validate = new Ajv({
  strictTypes: false,
  strictNumbers: false,
  strictRequired: false,
}).compile(schema);

/** What the validator and bisector itself make of a file. */
async function verdicts(yaml) {
  const box = new Sandbox();
  box.write('c.mjs', 'export const c = { options: { port: { type: "integer" } }, run() {} }');
  const loaded = await loadStepsFile(box.write('steps.yaml', yaml), () => {}).catch((error) => {
    // A crash is not a refusal.
    if (!(error instanceof UserError)) throw error;
    return false;
  });
  return { schema: validate(parse(yaml, { merge: true })), bisector: loaded !== false };
}

test.each([
  '{class: test, name: unit, cat: 7, cmd: true, trials: 3, timeout: 1h30m, once: yes}',
  '{class: TestShellStep, cmd: x, kill_timeout: .inf, delete_artifact-hidden: false}',
  '{class: lisa-TEST, timeout: null, env: {A: [1, b], B: c}, testcase: [a, b]}',
  '{class: metric, cmd: x, better: Higher, max: -1.5, verdicts: {125: untestable}}',
  '{class: macro, iterations: inf, steps: [{class: MacroStep, steps: [{class: yield}]}]}',
  '{class: "./c.mjs:c", port: 3, bail_out: no}',
  '{<<: *base, cmd: x}',
])('both accept %s', async (step) => {
  const yaml = `base: &base {class: build}\ncmd-line: -n 3\nsteps: [${step}]`;
  expect(await verdicts(yaml)).toEqual({ schema: true, bisector: true });
});

test.each([
  '',
  'text',
  '{cmd: x}',
  '{class: tset}',
  '{class: test, comand: x}',
  '{class: build, results: stdout}',
  '{class: LISA-test, results: stdout}',
  '{class: test, verbose: true}',
  '{class: test, name: a.b}',
  '{class: test, cmd: [a]}',
  '{class: test, once: maybe}',
  '{class: test, trials: 0}',
  '{class: test, kill_timeout: soon}',
  '{class: test, verdicts: {1: fine}}',
  '{class: metric, measure: size}',
  '{class: macro}',
  '{class: test, steps: [{class: test}]}',
  '{class: macro, steps: [{class: macro, steps: [{class: test, comand: x}]}]}',
  '{class: "./c.mjs:c", once: maybe}',
])('both refuse [%s]', async (step) => {
  expect(await verdicts(`steps: [${step}]`)).toEqual({ schema: false, bisector: false });
});

test.each(readdirSync(join(ROOT, 'steps')))('it accepts the ready-made %s', (name) => {
  expect(validate(parse(readFileSync(join(ROOT, 'steps', name), 'utf8')))).toBe(true);
});

test('every option is described', () => {
  const text = JSON.stringify(schema);
  for (const { runOptions } of BUILT_IN_CLASSES) {
    for (const [key, { description }] of Object.entries(runOptions)) {
      expect(text).toContain(`"${key}":{"description":${JSON.stringify(description)}`);
    }
  }
});
