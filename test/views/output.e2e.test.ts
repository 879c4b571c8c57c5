import { statSync, symlinkSync } from 'node:fs';
import { expect, test } from 'vitest';
import { Sandbox } from '../support/sandbox.ts';
import { failing, writeJournal } from './journal.ts';

function boxWithReport() {
  const box = new Sandbox();
  writeJournal(box, 'r.yml', { steps: [failing('t', 1)], iterations: 2 });
  return box;
}

test.for([
  ['text', 'out.txt'],
  ['json', 'out.json'],
  ['html', 'out.HTML'],
  ['markdown', 'out.md'],
  ['junit', 'out.xml'],
])('%s goes to %s as to stdout, with the exit code of the verdict', async ([format, file]) => {
  const box = boxWithReport();
  const printed = await box.bisector('report', 'r.yml', '--format', format, '--output', '-');
  const written = await box.bisector('report', 'r.yml', '--output', file);
  expect(written).toMatchObject({ code: 1, stdout: '', stderr: '' });
  expect(printed).toMatchObject({ code: 1, stdout: box.read(file) });
});

test.for([
  [['r.yml'], 'would overwrite the report'],
  [['link'], 'would overwrite the report'],
  [['other.yml'], 'would overwrite a report'],
  [['r.yml.log'], "would overwrite the report's log"],
  [['copy', '--export', 'copy'], 'would overwrite the file of --export'],
  [['no/such.html'], 'Cannot write no/such.html: no such file or directory'],
  [['.'], 'Cannot write .: illegal operation on a directory'],
])('--output %s is refused', async ([args, message]) => {
  const box = boxWithReport();
  const before = box.read('r.yml');
  box.write('other.yml', before);
  symlinkSync('r.yml', box.path('link'));
  const { code, stderr } = await box.bisector('report', 'r.yml', '--output', ...args);
  expect([code, stderr]).toEqual([254, expect.stringContaining(message)]);
  expect([box.read('r.yml'), box.read('other.yml')]).toEqual([before, before]);
});

test('a pipe is written to, not replaced', async () => {
  const box = boxWithReport();
  await box.shell('mkfifo pipe');
  const reader = box.spawn('cat', ['pipe']);
  expect((await box.bisector('report', 'r.yml', '--output', 'pipe')).code).toBe(1);
  expect(statSync(box.path('pipe')).isFIFO()).toBe(true);
  expect((await reader.done).stdout).toContain('bad commit');
});

test('--list takes --output, but only as text or JSON', async () => {
  const box = new Sandbox();
  await box.bisector('report', '--list', '--output', 'list.json');
  expect(JSON.parse(box.read('list.json'))).toEqual({ reports: [] });
  const { code, stderr } = await box.bisector('report', '--list', '--format', 'html');
  expect([code, stderr]).toEqual([254, expect.stringContaining('text or json, not as html')]);
});
