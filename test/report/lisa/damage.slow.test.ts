import { expect, test } from 'vitest';
import { UserError } from '../../../src/util/errors.ts';
import { convert, fixture } from './reports.ts';

test('a report cut off anywhere is refused, never taken for a shorter run', () => {
  const text = fixture('resumed.yml');
  for (let length = 0; length < text.length - 1; length += 7) {
    expect(() => convert(text.slice(0, length))).toThrow(UserError);
    expect(() => convert(`${text.slice(0, length)}\n`)).toThrow(UserError);
  }
});

test.each([
  ['report_version: 0', 'report_version: 7', 'line 1: version 7 is unknown'],
  ['2026-12-20', 'yesterday', 'line 3: expected a date'],
  ['0.641559', 'soon', 'line 8: expected a number'],
  ['      iterations: 5', '      iterations: 5\n     oops: 1', 'line 11: unexpected text'],
  ['trials: 3}', 'trials: 3', 'a closing } is missing'],
  ['!git-bisect GOOD', '!git-bisect FINE', 'line 27: expected a verdict'],
  ['*id004: *id005', '*id004: *id999', 'line 33: the alias *id999 has no anchor'],
  ['*id004: *id005', '*id004: *id001', 'expected a step'],
  ['sample bad.yml', '"\\q"', 'line 4: Invalid escape'],
  ['sample bad.yml', '['.repeat(100_000), 'line 4: values are nested too deeply'],
  ['      steps_list:\n', '      steps_list:\n      - *id022\n', 'a step is listed twice'],
])('names the damage when %j is changed', (sound, damaged, message) => {
  const converting = () => convert(fixture('bad.yml').replace(sound, damaged));
  expect(converting).toThrow(UserError);
  expect(converting).toThrow(message);
});

test('refuses an alias bomb', () => {
  const levels = Array.from({ length: 40 }, (_, n) => `&b${n + 1} [*b${n}, *b${n}, *b${n}]`);
  const text = fixture('custom.yml').replace('[1.5, 2.0]', `[&b0 x, ${levels.join(', ')}]`);
  expect(() => convert(text)).toThrow('aliases expand to far more than the file holds');
});

test('refuses a result that contains itself', () => {
  const text = fixture('macro.yml').replace('- *id011', '- *id019');
  expect(() => convert(text)).toThrow(/inside itself/);
});
