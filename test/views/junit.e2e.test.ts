import { SaxesParser } from 'saxes';
import { expect, test } from 'vitest';
import { read, summary } from '../results/read.ts';
import { Sandbox } from '../support/sandbox.ts';
import { failing, runHunt, suite, writeJournal } from './journal.ts';

/** Our own reader forgives much, so a strict parser sees the XML first. */
async function junit(box, ...args) {
  const { stdout, code } = await box.bisector('report', '--format', 'junit', ...args);
  new SaxesParser().write(stdout).close();
  return { code, xml: stdout, results: read(stdout) };
}

test('each step and case is one testcase, over all its iterations', async () => {
  const box = new Sandbox();
  const broken = { name: 'b', kind: 'build', resultAt: () => ({ verdict: 'untestable' }) };
  const steps = [suite('unit', { a: 0, b: 2 }), failing('unit', 0), broken];
  writeJournal(box, 'r.yml', { steps, iterations: 4 });
  const { code, xml, results } = await junit(box, 'r.yml');
  expect(code).toBe(125);
  expect(summary(results)).toEqual([
    'error: bisector.verdict',
    'failed: test/unit.(step)',
    'passed: test/unit.a',
    'failed: test/unit.b',
    'passed: test/unit (2).(step)',
    'error: build/b.(step)',
  ]);
  expect(results.cases[3].message).toBe('2 of 4 failed: b broke after 1 ms');
  expect(xml).toContain(
    '<testsuites name="bisector" tests="6" failures="2" errors="2" skipped="0"',
  );
});

test('nothing is red exactly when the exit code is 0', async () => {
  const box = new Sandbox();
  writeJournal(box, 'r.yml', { steps: [failing('t', 1)], iterations: 4 });
  const allowed = await junit(box, 'r.yml', '--allowed-bad', '25');
  expect(allowed.code).toBe(0);
  expect(summary(allowed.results)).toEqual(['passed: bisector.verdict', 'passed: test/t.(step)']);
  expect(allowed.results.cases[1].failedAttempts[0].message).toBe('1 of 4 failed: exit 1');
  const inverted = await junit(box, 'r.yml', '--allowed-bad', '25', '--invert');
  expect([inverted.code, inverted.results.cases[0].outcome]).toEqual([1, 'failed']);
});

test('markup stays text, and what XML forbids is dropped or replaced', async () => {
  const box = new Sandbox();
  const text = '<a b="c">&]]>\0\x08\x1b[31m\uffff\ud800😀';
  const cases = [{ id: text, outcome: 'error', message: text, details: text }];
  const steps = [{ name: 't', resultAt: () => ({ verdict: 'bad', cases }) }];
  writeJournal(box, 'r.yml', { steps, iterations: 1, description: text });
  const { results } = await junit(box, 'r.yml');
  expect(results.cases[2]).toMatchObject({
    id: 'test/t.<a b="c">&]]>\ufffd\ufffd😀',
    outcome: 'error',
  });
});

test('a hunt is one testcase, with its answer', async () => {
  const box = new Sandbox();
  const commits = await runHunt(box);
  const { xml, results } = await junit(box, 'hunt.yml');
  expect(summary(results)).toEqual(['passed: bisector.hunt']);
  expect(xml).toContain(commits[7]);
});
