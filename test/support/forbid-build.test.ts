import { execFileSync } from 'node:child_process';
import { readFileSync } from 'node:fs';
import { expect, test } from 'vitest';
import { BISECTOR, Sandbox } from './sandbox.ts';

test.each([
  ['start the program', () => new Sandbox().start('--version')],
  ['start it through node', () => execFileSync(process.execPath, [BISECTOR, '--version'])],
  ['read a built file', () => readFileSync('dist/steps.schema.json')],
])('a unit test cannot %s', (_, use) => {
  expect(use).toThrow(/cannot use the build/);
});
