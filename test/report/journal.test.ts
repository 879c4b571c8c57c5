import { readFileSync, writeFileSync } from 'node:fs';
import fc from 'fast-check';
import { describe, expect, test } from 'vitest';
import { parseAllDocuments } from 'yaml';
import { loadJournal } from '../../src/report/report.ts';
import { readStreams, readTails } from '../../src/report/streams.ts';
import { JournalWriter } from '../../src/report/writer.ts';
import { runnable } from '../support/programs.ts';
import { Sandbox } from '../support/sandbox.ts';
import { header, iteration } from './records.ts';

const specialCharacter = fc.constantFrom(
  '\0',
  '\x7f',
  '\x85',
  '\u2028',
  '\u2029',
  '\ufeff',
  '\uffff',
  '\n',
  '"',
  '\\',
  '😀',
  'é',
);
const text = fc.string({
  unit: fc.oneof(specialCharacter, fc.string({ unit: 'binary', minLength: 1, maxLength: 1 })),
});
const piece = fc.oneof(
  fc.uint8Array().map((bytes) => Buffer.from(bytes)),
  text.map((some) => Buffer.from(some)),
  fc.nat(50_000).map((count) => Buffer.from('€'.repeat(count))),
);

describe.each(runnable(['plain', 'gzip', 'xz']))('a %s journal', (compression) => {
  test('gives back any text and any interleaved bytes', async () => {
    const path = new Sandbox().path('report');
    const writes = fc.array(fc.tuple(fc.constantFrom('a', 'b'), piece), { maxLength: 8 });
    const property = fc.asyncProperty(text, writes, async (words, pieces) => {
      const journal = JournalWriter.create(path, compression, header(words));
      for (const [stream, data] of pieces) journal.output(stream, data);
      for (const stream of ['a', 'b']) journal.endStream(stream);
      journal.record(iteration(1, words));
      await journal.close();

      const report = await loadJournal(path);
      expect([report.description, report.iterations[0].results[0].reason]).toEqual([words, words]);
      const read = [];
      await readStreams(report.source, new Set(['a']), (_, data) => read.push(data));
      const sent = Buffer.concat(
        pieces.filter(([stream]) => stream === 'a').map(([, data]) => data),
      );
      expect(Buffer.concat(read).equals(sent)).toBe(true);
      const tail = (await readTails(report.source, new Set(['a']), 100)).get('a');
      expect(tail?.text ?? '').toBe(sent.subarray(-100).toString());
    });
    await fc.assert(property, { seed: 7, numRuns: compression === 'xz' ? 15 : 60 });
  });
});

test('a YAML reader sees the same records as a JSON one', async () => {
  const path = new Sandbox().path('report');
  const property = fc.asyncProperty(text, async (words) => {
    const journal = JournalWriter.create(path, 'plain', header(words));
    journal.output('s', Buffer.from(words));
    await journal.close();
    const content = readFileSync(path, 'utf8');
    const asJson = content
      .trimEnd()
      .split('\n')
      .map((line) => JSON.parse(line.slice(4)));
    expect(parseAllDocuments(content).map((document) => document.toJS())).toEqual(asJson);
    expect(content).not.toMatch(/[\x7f-\x9f\u2028\u2029\ufffe\uffff]/);
  });
  await fc.assert(property, { seed: 7, numRuns: 100 });
});

describe('reading', () => {
  async function load(edit) {
    const path = new Sandbox().path('report');
    const journal = JournalWriter.create(path, 'plain', header());
    for (const n of [1, 2, 3]) journal.record(iteration(n));
    await journal.close();
    writeFileSync(path, edit(readFileSync(path, 'utf8')));
    return loadJournal(path);
  }

  test.each([
    ['an unknown record type', (content) => `${content}--- {"type":"novelty"}\n`],
    ['unknown fields', (content) => content.replaceAll('{"type"', '{"novelty":1,"type"')],
    ['a byte order mark', (content) => `\ufeff${content}`],
    ['Windows line ends', (content) => content.replaceAll('\n', '\r\n')],
  ])('passes over %s', async (_, edit) => {
    expect((await load(edit)).iterations).toHaveLength(3);
  });

  test.each([
    [(content) => content.replace(/"version":\d+/, '"version":99'), /format version 99.*Upgrade/],
    [(content) => content.replace(/.*"n":2.*\n/, ''), /line 3 .*an iteration is missing/],
    [(content) => content.replace('"good"', '"goof"'), /line 2 .*not valid/],
    [(content) => content + content, /more than one report/],
  ])('names what is wrong: %#', async (edit, message) => {
    await expect(load(edit)).rejects.toThrow(message);
  });
});
