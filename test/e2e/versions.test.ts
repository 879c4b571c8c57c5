import { cpSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { read } from '../support/manual.ts';
import { ROOT, Sandbox } from '../support/sandbox.ts';
import { failing, writeJournal } from '../views/journal.ts';

const { version, files } = JSON.parse(read('package.json'));

async function reportOf(box) {
  const show = async (...args) => (await box.bisector('report', 'r.yml', ...args)).stdout;
  const json = JSON.parse(await show('--format', 'json'));
  return { json, madeBy: /^Made by: (.*)/m.exec(await show())?.[1] };
}
const resume = (box, n) => box.bisector('run', '--report', 'r.yml', '--resume', '-n', `${n}`);

test("the changelog's top entry, the lock file and the man page have the package's version", () => {
  expect(/^## (.*)/m.exec(read('CHANGELOG.md'))[1]).toBe(version);
  expect(files).toContain('CHANGELOG.md');
  const lock = JSON.parse(read('package-lock.json'));
  expect([lock.version, lock.packages[''].version]).toEqual([version, version]);
  expect(read('dist/bisector.1').split('\n')[0]).toContain(`"bisector ${version}"`);
});

test('a report records the version that made it, and that of each resume', async () => {
  const box = new Sandbox();
  await box.bisector('run', '--test', 'true', '-n', '1', '--report', 'r.yml');
  await box.bisector('edit', 'r.yml', '-o', 'timeout=5m');
  await resume(box, 2);
  await resume(box, 3);
  expect(await reportOf(box)).toMatchObject({
    json: { bisectorVersion: version, resumedBy: [version, version] },
    madeBy: `bisector ${version}`,
  });
});

test.each([
  ['0.9.0', 'bisector 0.9.0'],
  [undefined, 'an unknown version'],
])('a report made by %s keeps that when it is resumed', async (bisectorVersion, name) => {
  const box = new Sandbox();
  writeJournal(box, 'r.yml', { steps: [failing('true', 0)], iterations: 1, bisectorVersion });
  await resume(box, 2);
  expect(await reportOf(box)).toMatchObject({
    json: { bisectorVersion: bisectorVersion ?? null, resumedBy: [version] },
    madeBy: `${name}, resumed by bisector ${version}`,
  });
});

test.each([1, 2])('a report of format %i is given no version', async (n) => {
  const box = new Sandbox();
  cpSync(join(ROOT, `test/report/fixtures/format-${n}-run.yml`), box.path('r.yml'));
  expect(await reportOf(box)).toMatchObject({ json: { bisectorVersion: null }, madeBy: undefined });
});
