import { expect, test } from 'vitest';
import { table } from '../../src/util/table.ts';

test('columns line up after wide and combining characters', () => {
  const names = ['abcde', '日本語', '🔥', 'e\u0301'];
  expect(table(names.map((name) => [name, 'x']))).toEqual([
    'abcde   x',
    '日本語  x',
    '🔥      x',
    'e\u0301       x',
  ]);
});

test('a limit cuts one column, and wraps the last', () => {
  const rows = [
    ['id', '日本語'.repeat(20), 'a reason that is much too long to stay on a single line of text'],
    ['id', 'short', 'fine'],
  ];
  expect(table(rows, { width: 62, cut: 1 })).toEqual([
    'id  日本語日本語日本語…   a reason that is much too long to',
    '                          stay on a single line of text',
    'id  short                 fine',
  ]);
});
