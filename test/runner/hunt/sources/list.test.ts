import { expect, test } from 'vitest';
import { rangeOfList } from '../../../../src/runner/hunt/sources/list.ts';
import { oldestFirst } from '../../../../src/runner/hunt/sources/list-order.ts';
import { parseList } from '../../../../src/runner/hunt/sources/list-text.ts';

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
  ['[]', 'The list in v is empty'],
  ['["a", "b", "a"]', 'v, item 3: the item "a" is repeated from item 1'],
  ['["a", "b\\nc"]', 'v, item 2: this item has a control character'],
  ["[\n  '1.0', '1.1',\n  ... 20 more items\n]", 'leaves out its last items'],
  ['[\n  "1.0",\n  "1.', 'not one whole array'],
  ['npm warn old\n["1.0", "1.1"]', 'not one whole array'],
  ['[{"name": "1.0"}, {"name": "1.1"}]', 'not one whole array'],
  ['{"old": ["1.0"], "new": ["1.1"]}', 'not one whole array'],
  ['a\n\nb\na\n', 'v:4: the item "a" is repeated from line 1'],
  ['a\n\x1b[1mb\n', 'v:2: this item has a control character'],
])('the list %j is refused', (text, message) => {
  expect(() => parseList(text, 'v')).toThrow(message);
});

test.each([
  "[\n  '1.9', '1.10',\n  '2.0rc1'\n]\n",
  '["1.9","1.10","2.0rc1"]',
  '[\n  1.9,\n  1.10,\n  "2\\u002e0rc1"\n]',
  '  "1.9",\n  "1.10",\n  "2.0rc1"\n',
  '{"name": "node", "tags": ["1.9", "1.10", "2.0rc1"]}',
  'x (2.0rc1)\nAvailable versions: 2.0rc1, 1.10, 1.9\n  INSTALLED: 1.9\n  LATEST:    2.0rc1\n',
  'ERROR: Could not find a version that satisfies the requirement x==9 (from versions: 1.9, 1.10, 2.0rc1)\n',
  '1.9, 1.10, 2.0rc1\n',
])('the list %j is read', (text) => {
  expect(parseList(text, 'v')).toEqual(['1.9', '1.10', '2.0rc1']);
});

test.each(['[a]\n[b]', '{"a":["x"]}\n{"a":["y"]}', '1.0 2.0\n1.1 2.0'])(
  '%j stays lines',
  (text) => {
    expect(parseList(text, 'v')).toEqual(text.split('\n'));
  },
);

function ordered(text, endsFit = false) {
  const warnings = [];
  const items = oldestFirst(text.split(' '), { name: 'v', endsFit }, (w) => warnings.push(w));
  return [items.join(' '), warnings.length];
}

test.each([
  '1.2.0 1.9.0 1.10.0 1.10.1 2.0.0',
  '3.8 3.9 3.10 3.11',
  'v6.1-rc2 v6.1-rc10 v6.1 v6.1.1 v6.2-rc1',
  '1.0.dev1 1.0a1 1.0b2 1.0rc1 1.0 1.0.post1',
  'node:9.1.0-alpine node:10.0.0-alpine node:10.1.0-alpine',
  'curl-7_9_0 curl-7_10_0 curl-8_0_0',
])('%s is put oldest first, with a warning if it was not', (text) => {
  const items = text.split(' ');
  expect(ordered(text)).toEqual([text, 0]);
  for (const other of [items.toReversed(), items.toSorted(), items.toSorted().reverse()]) {
    expect(ordered(other.join(' '))).toEqual([text, 1]);
  }
});

test.each([
  ['1.0.0 2.0.0 1.0.1 2.1.0', 1],
  ['0.1 0.15 0.2 0.25', 1],
  ['1024 512 64', 1],
  ['-O3 -O2 -O1', 1],
  ['gcc clang 2.0 1.0 tcc', 0],
])('%s may be meant, and keeps its order', (text, warnings) => {
  expect(ordered(text)).toEqual([text, warnings]);
});

test('ends that are named keep a list newest first, but not sorted as text', () => {
  expect(ordered('1.2.0 1.1.0 1.0.0', true)).toEqual(['1.2.0 1.1.0 1.0.0', 0]);
  expect(ordered('1.1.0 1.10.0 1.2.0', true)).toEqual(['1.1.0 1.2.0 1.10.0', 1]);
});

test('a list that is sorted as text is refused if some item has no place among versions', () => {
  expect(() => ordered('1.1.0 1.10.0 1.2.0 latest')).toThrow('"latest"');
});

test('an end may lack the v of its item', () => {
  expect(rangeOfList(['v1', 'v2', 'v3'], { good: ['2'] }).good.id).toBe('v2');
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
