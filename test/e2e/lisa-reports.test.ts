import { readFileSync, statSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { runnable } from '../support/programs.ts';
import { ROOT, Sandbox } from '../support/sandbox.ts';

const fixture = (name) => readFileSync(join(ROOT, 'test/report/lisa/fixtures', name));

function sandboxWithFixture(name) {
  const box = new Sandbox();
  box.write(name, fixture(name));
  return box;
}

test.each(
  runnable([
    ['good.yml.gz', 0, '-oshow-basic'],
    ['bad.yml', 1, '-oshow-basic'],
    ['long.yml.gz', 1, '-oshow-basic'],
    ['untestable.yml.xz', 125, '-oshow-basic'],
    ['exekall.yml', 1, '-oshow-dist'],
  ]),
)(
  '%s has every line that LISA showed, in order, and so has its export',
  async (name, code, option) => {
    const box = sandboxWithFixture(name);
    const linesOf = (text) =>
      text
        .split('\n')
        .map((line) => line.trimEnd().replace(/(:\d\d)\.\d+$/, '$1'))
        .filter(Boolean);
    // The one difference: LISA heads a shell step that failed, as dmesg does here, with [GOOD].
    const expected = linesOf(fixture(name.replace(/\.yml.*/, '.txt')).toString()).map((line) =>
      line.replace(/^(shell\/dmesg .*)\[GOOD\]$/, '$1[FAILED, IGNORED]'),
    );
    for (const args of [[name, '--export', 'copy.yml'], ['copy.yml']]) {
      const shown = await box.bisector('report', ...args, option);
      expect(shown.code).toBe(code);
      // Ours adds lines, and notes in brackets after some.
      const ours = linesOf(shown.stdout).map((line) => line.replace(/(bisect \w+) \(.*\)$/, '$1'));
      expect(ours.filter((line) => expected.includes(line))).toEqual(expected);
    }
  },
);

test('edit and --resume convert it in place, and keep the original beside it', async () => {
  const box = sandboxWithFixture('good.yml.gz');
  expect((await box.bisector('edit', 'good.yml.gz', '-otrials=0')).code).toBe(254);
  expect(box.exists('good.yml.gz.orig')).toBe(false);
  await box.bisector('edit', 'good.yml.gz', '-olatency.cmd=echo $GOV >> trace');
  expect((await box.bisector('run', '--resume', '--report', 'good.yml.gz', '-n', '3')).code).toBe(
    0,
  );
  expect(box.lines('trace')).toEqual(['performance', 'schedutil']);
  expect(readFileSync(box.path('good.yml.gz.orig')).equals(fixture('good.yml.gz'))).toBe(true);
});

test('--resume alone converts it too', async () => {
  const box = sandboxWithFixture('bad.yml');
  expect((await box.bisector('run', '--resume', '--report', 'bad.yml', '-n', '6')).code).toBe(1);
  expect([(await box.json('bad.yml')).iterations, box.exists('bad.yml.orig')]).toEqual([6, true]);
});

test('--cache is used again until the report changes', async () => {
  const box = sandboxWithFixture('bad.yml');
  const cacheAfterReport = async (code) => {
    expect((await box.bisector('report', 'bad.yml', '--cache')).code).toBe(code);
    return statSync(box.path('bad.yml.cache'), { bigint: true }).ctimeNs;
  };
  const first = await cacheAfterReport(1);
  expect(await cacheAfterReport(1)).toBe(first);
  box.write('bad.yml', fixture('good.yml.gz'));
  expect(await cacheAfterReport(0)).not.toBe(first);
});
