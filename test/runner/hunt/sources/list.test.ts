import { expect, test } from 'vitest';
import { parseList, rangeOfList } from '../../../../src/runner/hunt/sources/list.ts';

const ITEMS = ['a', 'b c', 'd', 'e'];
const idsOf = (ends) => {
  const { good, commits } = rangeOfList(ITEMS, { good: [], ...ends });
  return [good.id, ...commits.toReversed().map(({ id, parents }) => `${parents}>${id}`)];
};

test('an item is a whole line, less the spaces around it', () => {
  expect(parseList('\n1.0 \n \t\n# $(x) "y"\n1.2', 'v')).toEqual(['1.0', '# $(x) "y"', '1.2']);
});

test.each([
  [' \n\n', 'The list in v is empty'],
  ['a\n\nb\na\n', 'v:4: the item "a" is repeated from line 1'],
  ['a\n\x1b[1mb\n', 'v:2: this item has a control character'],
])('the list %j is refused', (text, message) => {
  expect(() => parseList(text, 'v')).toThrow(message);
});

test('the ends are the first and last item, unless they are named', () => {
  expect(idsOf({})).toEqual(['a', 'a>b c', 'b c>d', 'd>e']);
  expect(idsOf({ good: ['b c', 'a'], bad: 'd' })).toEqual(['b c', 'b c>d']);
});

test.each([
  [{ good: ['b'] }, '--good: "b" is not an item'],
  [{ bad: 'a' }, 'both ends are "a"'],
  [{ good: ['e'], bad: 'd' }, 'The good item "e" comes after the bad item "d"'],
])('the ends %j are refused', (ends, message) => {
  expect(() => idsOf(ends)).toThrow(message);
});
