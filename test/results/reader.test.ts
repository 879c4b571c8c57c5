import { setFlagsFromString } from 'node:v8';
import { runInNewContext } from 'node:vm';
import fc from 'fast-check';
import { describe, expect, it } from 'vitest';
import { createResultReader, readResultFile } from '../../src/results/reader.ts';
import { FIXTURES, fixture, lines, read, summary } from './read.ts';

const SEEDED = { seed: 1, numRuns: 100 };
const COMPLETES_PLAN = /(?:\nok 7|\n1\.\.1\nnot ok)[^\n]*$/;
const utf16 = (text: string) => Buffer.from(text, 'utf16le');

describe.each(FIXTURES)('%s', (name) => {
  const bytes = fixture(name);
  const text = bytes.toString();
  const whole = read(bytes);
  const saved = [
    bytes,
    Buffer.from(`\ufeff${text.replaceAll('\n', '\r\n')}`),
    utf16(`\ufeff${text}`),
    utf16(text).swap16(),
  ];

  it('gives the seven tests that were run', () => {
    expect(summary(whole)).toEqual(
      [
        /^passed: .*cart.+adds an item$/,
        /^failed: .*cart.+totals 5 €$/,
        /^passed: .*cart.+coupon.+ticket #12 # SKIP is a name$/,
        /^skipped: .*coupon.+expires$/,
        /^skipped: .*coupon.+stacks$/,
        /^failed: .*checks out$/,
        /^passed: .*logs out$/,
      ].map((pattern) => expect.stringMatching(pattern)),
    );
    expect(whole.cases[5]).toMatchObject({
      message: expect.stringMatching(/^no stock\s?ok 3 inside a message$/),
      details: expect.stringContaining('RangeError'),
      exceptions: [name === 'node.xml' ? 'testCodeFailure' : 'RangeError'],
      seconds: expect.closeTo(0.0005, 3),
    });
  });

  it('reads the same in any encoding and chunk size, from one reused buffer', () => {
    const check = (content: Buffer, size: number) => {
      const reader = createResultReader();
      const reused = Buffer.alloc(size);
      for (let start = 0; start < content.length; start += size) {
        reader.write(reused.subarray(0, content.copy(reused, 0, start)));
        reused.fill('x');
      }
      expect(reader.end()).toEqual(whole);
    };
    const sizes = fc.integer({ min: 1, max: 300 });
    fc.assert(fc.property(fc.constantFrom(...saved), sizes, check), SEEDED);
  });

  it('gives the same outcomes with noise before, between and after its lines', () => {
    const original = text.split('\n');
    const noise = fc.constantFrom(
      'warn: a < b & c',
      'at <anonymous>',
      'ok',
      '\0\x1b[2K',
      'see <testsuite> docs',
    );
    const insertions = fc.array(fc.tuple(fc.nat(original.length), noise));
    const check = (chosen: [number, string][]) => {
      const mixed = [...original];
      for (const [index, line] of chosen) {
        // Inside a JUnit document, a JUnit tag is no noise.
        const isMarkup = line.includes('<testsuite') && name.endsWith('.xml');
        mixed.splice(isMarkup ? 0 : index, 0, line);
      }
      expect(summary(read(lines(...mixed)))).toEqual(summary(whole));
    };
    fc.assert(fc.property(insertions, check), SEEDED);
  });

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

it('names the cause when there are no cases', async () => {
  expect(read(' \n')).toEqual({ cases: [], incomplete: 'the results are empty' });
  expect(summary(read('make: done\nok\n'))).toEqual([expect.stringMatching(/with: make: done$/)]);
  expect((await readResultFile('no such file')).incomplete).toMatch(/cannot be read: ENOENT/);
});

it('reads several documents of both formats from one stream', () => {
  const xml = (name: string) =>
    `<?xml version="1.0"?><testsuite><testcase name="${name}"/></testsuite>`;
  const stream = `...${xml('a')}${xml('b')}\n1..1\nnot ok 1 c\n`;
  expect(summary(read(stream))).toEqual(['passed: a', 'passed: b', 'failed: c']);
});

it('spells out bytes that are not UTF-8', () => {
  const results = read('1..1\nok 1 é ', Buffer.from([0xe9]), '\n');
  expect(summary(results)).toEqual(['passed: é \\xe9']);
});

it('gives cases or a reason for any jumble of the formats, however it is split', () => {
  const words = [
    '\n',
    '\r',
    '  ',
    '# ',
    'ok 1',
    'not ok',
    '1..1',
    '---',
    '...',
    ' {',
    '}',
    '"',
    '>',
    '/>',
  ]
    .concat([
      'KTAP version 1',
      'Subtest: a',
      'Bail out!',
      '<testsuite ',
      '</testsuite>',
      '<testcase ',
    ])
    .concat([
      '</testcase>',
      '<failure>',
      '</error>',
      'a="',
      '<![CDATA[',
      ']]>',
      '<!--',
      '&#',
      '*a',
    ]);
  const jumbles = fc.array(fc.constantFrom(...words), { size: 'medium' });
  const check = (chunks: string[]) => {
    const results = read(...chunks);
    expect(summary(results)).not.toEqual([]);
    expect(results).toEqual(read(chunks.join('')));
  };
  fc.assert(fc.property(jumbles, check), { ...SEEDED, numRuns: 3000 });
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
