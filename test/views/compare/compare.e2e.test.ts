import { createServer } from 'node:http';
import type { AddressInfo } from 'node:net';
import { join } from 'node:path';
import { expect, onTestFinished, test } from 'vitest';
import { ROOT, Sandbox } from '../../support/sandbox.ts';
import { failing, metric, runHunt, suite, writeJournal } from '../journal.ts';

function sandboxWithReports(older, newer, iterations = 20) {
  const box = new Sandbox();
  writeJournal(box, 'old.yml', { steps: older, iterations });
  writeJournal(box, 'new.yml', { steps: newer, iterations });
  const compare = (...args) => box.bisector('compare', 'old.yml', 'new.yml', ...args);
  const json = async (...args) => JSON.parse((await compare('--format', 'json', ...args)).stdout);
  return { box, compare, json };
}

test('only a significant regression exits 1', async () => {
  const worse = sandboxWithReports([failing('t', 0)], [failing('t', 6)]);
  const { code, stdout } = await worse.compare();
  expect(code).toBe(1);
  expect(stdout).toMatch(
    /test\/t +0\/20 \(0%\) +6\/20 \(30%\) +\+30 pt +0.02 +0.02 +\d+ +REGRESSION/,
  );
  expect((await worse.compare('--confidence', '99')).code).toBe(0);
  expect((await worse.box.bisector('compare', 'new.yml', 'old.yml')).code).toBe(0);
});

test('a fix that may be luck is not called one', async () => {
  const { code, stdout } = await sandboxWithReports([failing('t', 2)], [failing('t', 0)]).compare();
  expect(code).toBe(0);
  expect(stdout).toContain(
    'a fix takes 68 clean iterations to confirm, and NEW has 20.\nNo significant change',
  );
});

test.for([
  ['lower', 'regression'],
  ['higher', 'improvement'],
])(
  'where %s is better, a rise with equal medians is judged by its ranks: %s',
  async ([better, outcome]) => {
    const values = (other) => Array.from({ length: 20 }, (_, n) => (n < 9 ? other : 5));
    const { json } = sandboxWithReports(
      [metric('m', values(1), { better })],
      [metric('m', values(9), { better })],
    );
    expect((await json()).metrics).toMatchObject([{ change: 0, outcome }]);
  },
);

test('what only one report has is listed, and decides nothing', async () => {
  const unbuilt = { name: 'b', resultAt: () => ({ verdict: 'untestable' }) };
  const { compare } = sandboxWithReports(
    [suite('unit', { gone: 3, kept: 0 }), failing('b', 0)],
    [suite('unit', { fresh: 3, kept: 0 }), unbuilt, failing('added', 20)],
  );
  const { code, stdout } = await compare();
  expect(code).toBe(0);
  expect(stdout).toMatch(/test\/added +only in NEW +20\/20 \(100%\) failed in NEW/);
  expect(stdout).toMatch(/unit: fresh +only in NEW/);
  expect(stdout).toMatch(/unit: gone +only in OLD/);
  expect(stdout).toMatch(/test\/b +no result in NEW/);
  expect(stdout).toContain('Warning: In NEW, test/b was untestable in iteration 1.');
});

test('namesakes pair by command, then by order, and never by a guess', async () => {
  const step = (cmd, failures) => failing('t', failures, { cmd });
  const pairs = async (older, newer) =>
    (await sandboxWithReports(older, newer).json()).rates.map((r) => [
      r.old.failures,
      r.new.failures,
    ]);
  const older = [step('a', 1), step('b', 2), step('c', 3)];
  expect(await pairs(older, [step('c', 13), step('x', 11), step('y', 12)])).toEqual([
    [3, 13],
    [1, 11],
    [2, 12],
  ]);
  expect(await pairs(older, [step('y', 12), step('c', 13)])).toEqual([[3, 13]]);
});

test('filters apply to both reports, and need to fit only one', async () => {
  const { compare, json } = sandboxWithReports(
    [suite('unit', { a: 0, b: 0 }), failing('t', 0)],
    [suite('unit', { a: 0, b: 20 }), failing('t', 0), failing('added', 0)],
  );
  expect((await compare()).code).toBe(1);
  expect(await compare('--skip', 'unit')).toMatchObject({ code: 0, stderr: '' });
  expect(await compare('-ounit.testcase=a')).toMatchObject({ code: 0, stderr: '' });
  expect(await json('--only', 't', '--only', 'added')).toMatchObject({
    comparisons: 1,
    notCompared: [{ step: 'test/added' }],
  });
  expect(await compare('--only', 'unti')).toMatchObject({
    code: 254,
    stderr: expect.stringContaining('matches no step'),
  });
});

test('a hunt, a missing file and reports with nothing in common are errors', async () => {
  const { box } = sandboxWithReports([failing('a', 0)], [failing('b', 20)]);
  await runHunt(box);
  for (const [newer, message] of [
    ['hunt.yml', 'hunt.yml is the report of a hunt'],
    ['none.yml', 'Cannot read the report none.yml'],
    ['new.yml', 'Nothing to compare'],
  ]) {
    const { code, stderr } = await box.bisector('compare', 'old.yml', newer);
    expect([code, stderr]).toEqual([254, expect.stringContaining(message)]);
  }
});

test("LISA's reports and URLs open, and a URL's query is not shown", async () => {
  const box = new Sandbox();
  const lisa = join(ROOT, 'test/report/lisa/fixtures/exekall.yml');
  await box.bisector('report', lisa, '--export', 'ours.yml');
  const server = createServer((_request, response) => response.end(box.read('ours.yml')));
  await new Promise<void>((listening) => server.listen(0, '127.0.0.1', listening));
  onTestFinished(() => void server.close());
  const url = `http://127.0.0.1:${(server.address() as AddressInfo).port}/r.yml`;
  const { stdout } = await box.bisector('compare', lisa, `${url}?key=1`, '--format', 'json');
  const comparison = JSON.parse(stdout);
  expect(comparison).toMatchObject({
    outcome: 'not-significant',
    new: { report: url },
    notCompared: [],
  });
  expect(comparison.rates.some((rate) => rate.case !== null && rate.new.failures > 0)).toBe(true);
});
