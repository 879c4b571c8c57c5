import { expect, test } from 'vitest';
import { code, codeBlock, markdownTable, prose } from '../../src/views/markdown/markup.ts';
import { Sandbox } from '../support/sandbox.ts';
import { metric, runHunt, suite, writeJournal } from './journal.ts';

const markdown = (box, ...args) => box.bisector('report', '--format', 'markdown', ...args);

test('a run has its verdict, rates, metrics and failures', async () => {
  const box = new Sandbox();
  const steps = [suite('unit', { a: 0, 'x|@y': 2 }), metric('fps', [1, 2, 3, 9])];
  writeJournal(box, 'r.yml', { steps, iterations: 4 });
  const { stdout, code: exit } = await markdown(box, 'r.yml');
  expect(exit).toBe(1);
  expect(stdout).toContain('## Bad commit\n\n**Why:** 2 of 4 iterations failed.');
  expect(stdout).toContain('| `x\\|@y` | `test/unit` | 2/4 (50%) | 6.8% to 93.2% |');
  expect(stdout).toContain('| `metric/fps` | 2.5 | 1 | 9 | lower |');
  expect(stdout).toContain('**2×** `x|@y broke after 1 ms`');
});

test('a thousand failing cases still fit in a comment', async () => {
  const box = new Sandbox();
  const name = (n) => [...String(n)].map((digit) => 'ghijklmnop'[digit].repeat(200)).join('');
  const cases = Object.fromEntries(Array.from({ length: 1000 }, (_, n) => [name(n), 1]));
  writeJournal(box, 'r.yml', { steps: [suite('unit', cases)], iterations: 1 });
  const { stdout } = await markdown(box, 'r.yml');
  expect(stdout).toContain('And 970 more.');
  expect(stdout.length).toBeLessThan(65_536);
});

test('a hunt names its culprit, whose subject mentions nobody', async () => {
  const box = new Sandbox();
  const commits = await runHunt(box, 'Thank @someone for <b>#12');
  const { stdout } = await markdown(box, 'hunt.yml');
  expect(stdout).toContain('“Thank `@someone` for `<b>#12”,` with probability');
  expect(stdout).toContain(`| ${commits[7].slice(0, 12)} **← culprit** | \`Thank @someone`);
});

test.for([
  '@a',
  '#1',
  'GH-1',
  '*a*',
  '_a_',
  '~a~',
  '[a](b)',
  '<i>',
  '&lt;',
  ':+1:',
  '$a$',
  'a\\',
  'www.a.invalid',
  'x://a',
])('%s is quoted in prose', (word) =>
  expect(prose(`see ${word} here`)).toBe(`see \`${word}\` here`),
);

test('no text ends its span, block or cell', () => {
  expect(code('`a``\nb')).toBe('``` `a`` b ```');
  expect(codeBlock('```\n# a')).toBe('````text\n```\n# a\n````');
  expect(markdownTable(['h'], [[code('a\\|b')]], 1)).toContain('| `a\\\u200b\\|b` |');
});
