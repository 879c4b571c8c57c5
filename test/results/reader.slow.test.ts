import { setFlagsFromString } from 'node:v8';
import { runInNewContext } from 'node:vm';
import { describe, expect, it } from 'vitest';
import { createResultReader } from '../../src/results/reader.ts';
import { FIXTURES, fixture, read, summary } from './read.ts';

const COMPLETES_PLAN = /(?:\nok 7|\n1\.\.1\nnot ok)[^\n]*$/;

describe.each(FIXTURES)('%s', (name) => {
  const bytes = fixture(name);
  const whole = read(bytes);

  it('never looks better for being cut off, wherever that is', () => {
    const passes = (cases = whole.cases) => cases.filter(({ outcome }) => outcome === 'passed');
    const passedIds = passes().map(({ id }) => id);
    const failureStarts = [...bytes.toString('latin1').matchAll(/<failure|not ok \d/g)];
    const firstFailure = (failureStarts[0]?.index ?? 0) + '<failure'.length;
    for (let length = 0; length < bytes.length; length++) {
      const cut = read(bytes.subarray(0, length));
      if (length >= firstFailure) expect(summary(cut).join('\n')).toMatch(/^failed/m);
      // A result that completes the plan needs no line end, so a cut in it cannot be seen.
      if (name.startsWith('vitest') && COMPLETES_PLAN.test(bytes.toString('utf8', 0, length)))
        continue;
      if (!cut.incomplete) expect(summary(cut)).toEqual(summary(whole));
      expect(passedIds).toEqual(expect.arrayContaining(passes(cut.cases).map(({ id }) => id)));
    }
  });
});

it.each([
  ['TAP', '1..100000\n', (n: number) => `ok ${n} - case ${n}\n`, ''],
  ['JUnit', '<testsuite>', (n: number) => `<testcase name="case ${n}"/>`, '</testsuite>'],
])('reads 100,000 cases of %s', (_, start, entry, end) => {
  const body = Array.from({ length: 100_000 }, (_, index) => entry(index + 1)).join('');
  const { cases, incomplete } = read(start, body, end);
  expect([cases.length, cases.at(-1)?.id, incomplete]).toEqual([100_000, 'case 100000', undefined]);
});

it.each([
  ['one line', '', 'x'],
  ['comments', 'not ok 1\n', `# ${'x'.repeat(500)}\n`],
  ['a YAML block', 'not ok 1\n  ---\n', `  ${'x'.repeat(500)}\n`],
  ['system-out', '<testsuite><testcase><system-out><![CDATA[', 'x'],
  ['a failure', '<testsuite><testcase><failure>', 'x&'],
  ['an attribute', '<testsuite><testcase><failure message="', 'x'],
])('keeps no more than a little of 64 MB in %s', (_, start, filler) => {
  setFlagsFromString('--expose-gc');
  const collectGarbage = runInNewContext('gc');
  const retained = () => {
    collectGarbage();
    return process.memoryUsage().heapUsed;
  };
  const megabyte = Buffer.alloc(1e6, filler);
  const reader = createResultReader();
  const before = retained();
  reader.write(Buffer.from(start));
  for (let count = 0; count < 64; count++) reader.write(megabyte);
  expect(retained() - before).toBeLessThan(8e6);
  expect(reader.end().incomplete).toBeDefined();
});
