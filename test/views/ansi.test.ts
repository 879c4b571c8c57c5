import fc from 'fast-check';
import { expect, test } from 'vitest';
import { parseAnsi, withoutEscapes } from '../../src/views/html/page/ansi.ts';

test.for([
  ['1;31', { bold: true, colour: 'var(--ansi-1)' }],
  ['92;104', { colour: 'var(--ansi-10)', background: 'var(--ansi-12)' }],
  ['38;5;208;4', { colour: 'rgb(255 135 0)', underline: true }],
  ['48;5;244', { background: 'rgb(128 128 128)' }],
  ['38:2::1:2:3', { colour: 'rgb(1 2 3)' }],
  ['31;;3', { italic: true }],
  ['31;39', {}],
  ['7', { background: 'var(--ansi-7)' }],
  ['7;31;44', { colour: 'var(--ansi-4)', background: 'var(--ansi-1)' }],
  ['38;5;46', { colour: 'rgb(0 255 0)' }],
])('the style of %s', ([codes, style]) => {
  expect(parseAnsi(`\x1b[${codes}mx`)).toEqual([{ text: 'x', style }]);
});

test('links, cursor moves and overwritten progress leave only their text', () => {
  const output = '\x1b]8;;file:///x\x1b\\link\x1b]8;;\x07\x1b[2K\x1b(B\r\n1%\r99%\r\x1b[0m\n';
  expect(withoutEscapes(output)).toBe('link\n99%\n');
});

test('markup stays text, and a style lasts until it is changed', () => {
  expect(parseAnsi('<b>\x1b[1m&amp;\n\x1b[4m<i>\x1b[22m"')).toEqual([
    { text: '<b>', style: {} },
    { text: '&amp;\n', style: { bold: true } },
    { text: '<i>', style: { bold: true, underline: true } },
    { text: '"', style: { underline: true } },
  ]);
});

test('what is searched is what is shown', () => {
  const unit = fc.constantFrom('\x1b', '[', ']', '3', ';', 'm', '\r', '\n', 'x', '\x07');
  fc.assert(
    fc.property(fc.string({ unit, maxLength: 40 }), (output) => {
      expect(
        parseAnsi(output)
          .map(({ text }) => text)
          .join(''),
      ).toBe(withoutEscapes(output));
    }),
    { seed: 1 },
  );
});
