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
