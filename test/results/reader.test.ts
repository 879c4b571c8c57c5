import fc from 'fast-check';
import { describe, expect, it } from 'vitest';
import { createResultReader, readResultFile } from '../../src/results/reader.ts';
import { FIXTURES, fixture, lines, read, summary } from './read.ts';

const SEEDED = { seed: 1, numRuns: 100 };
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
