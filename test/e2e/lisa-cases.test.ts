import { readFileSync } from 'node:fs';
import { test } from 'vitest';
import { Sandbox } from '../support/sandbox.ts';

// Scenarios recorded from LISA's bisector.
const cases = readFileSync(new URL('fixtures/lisa-cases.jsonl', import.meta.url), 'utf8')
  .trim()
  .split('\n')
  .map((line) => JSON.parse(line));

test('all the recorded cases are here', ({ expect }) => {
  expect(cases).toHaveLength(80);
});

test.concurrent.for(cases)('case $id', async ({ steps, commands }, { expect, onTestFinished }) => {
  const box = new Sandbox(onTestFinished);
  box.steps(steps);
  for (const { args, exit, trace } of commands) {
    box.write('trace', '');
    const { code, stderr } = await box.bisector(...args);
    expect({ args, exit: code, trace: box.lines('trace') }, stderr).toEqual({ args, exit, trace });
  }
});
