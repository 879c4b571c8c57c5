import { expect, test } from 'vitest';
import { type LisaYamlNode, parseDocuments } from '../../../src/report/lisa/yaml/parse.ts';

function simplify({ content }: LisaYamlNode): unknown {
  if (typeof content === 'string') return content;
  if (Array.isArray(content)) return content.map(simplify);
  return Object.fromEntries(Array.from(content, ([key, node]) => [key, simplify(node)]));
}

test.each([
  ['k: one\n  two\n\n  three # note\n', 'one two\nthree'],
  ['k: a:b c#d\n', 'a:b c#d'],
  ["k: ' it''s\n  folded '\n", " it's folded "],
  ['k: "\\e[1m\\\n  \\ \\"a\\" \\U0001F41B\n  b\\n"\n', '\x1b[1m "a" 🐛 b\n'],
  ['k: |\n  a\n\n   *id001: b\n\n', 'a\n\n *id001: b\n'],
  ['k: |2-\n\n    a\n  b\n', '\n  a\nb'],
  ['k: |+\n  a\n\n...\n', 'a\n\n'],
  ['k: |\n  a\u2028  b\u2028', 'a\u2028b\u2028'],
  ['k: [a b\n  c, {d: e}, []]\n', ['a b c', { d: 'e' }, []]],
  ['k:\n- - a\n  - b\n- c: d\n', [['a', 'b'], { c: 'd' }]],
  ['k:\n  ? a\n  :\n  - b\n', { a: ['b'] }],
  ['k:\n  ? a\n  : - b\n', { a: ['b'] }],
  ['k:\n- &id001 a: b\n- *id001: c\n- {*id001 : d}\n', [{ a: 'b' }, { a: 'c' }, { a: 'd' }]],
])('reads %j', (text, k) => {
  expect(parseDocuments(text).map(simplify)).toEqual([{ k }]);
});
