import { readFileSync } from 'node:fs';
import { expect, test } from 'vitest';
import { FailureScanner } from '../../../src/results/failure/scanner.ts';

const sample = (name) => readFileSync(new URL(`fixtures/${name}.txt`, import.meta.url), 'utf8');

function scan(text, chunkSize = 1 << 16) {
  const scanner = new FailureScanner();
  const bytes = Buffer.from(text);
  for (let at = 0; at < bytes.length; at += chunkSize)
    scanner.write(bytes.subarray(at, at + chunkSize));
  return scanner.end();
}
const signature = (text) => scan(text).signature;

// The samples are the output of the real programs.
test.each([
  ['pytest', 'test_sum: AssertionError', 'assert 3 == 4'],
  ['pytest-two', 'test_key: KeyError', "KeyError: 'missing'"],
  ['pytest-notb', 'test_a.py::test_key', "KeyError: 'missing'"],
  ['pytest-import', 'test_b.py: ModuleNotFoundError', "No module named 'nothere'"],
  ['unittest', 'test_a: AssertionError', '1 != 2'],
  ['python', 'AssertionError assert x == #', 'assert x == 2\nAssertionError'],
  ['python-import', "ModuleNotFoundError: No module named 'nothere'", 'import nothere'],
  ['node-tap', 'adds: AssertionError', '3 !== 4'],
  ['tape', 'should be strictly equal: Error', "expected: 'a=c'\n    actual:   'a[]=c'"],
  ['node-spec', 'adds: AssertionError', '3 !== 4'],
  ['node-import', 'i.test.mjs: Error', 'Cannot find module'],
  ['node', 'AssertionError [ERR_ASSERTION]: Expected values to be strictly deep-equal:', 'a: 2'],
  ['vitest', 'v.test.js > sum > adds: AssertionError', 'expected 3 to be 4'],
  ['mocha', 'sum adds: AssertionError', '3 !== 4'],
  ['ava', 'adds: AssertionError', '- 3\n+ 4'],
  ['go', 'TestSum', 'sum = 3, want 4'],
  ['go-panic', 'panic: runtime error: index out of range', 'with length 0'],
  ['cargo', 'sum: panic', 'left: 3'],
  ['lua', "invalid key to 'next'", 'next.lua:25: invalid key'],
  ['make', '‘y’ undeclared (first use in this function)', 'bad.c:1:19: error'],
  ['make-segfault', 'Segmentation fault', 'Makefile:4'],
  ['c-assert', "Assertion `c==#' failed", 'c.c:3: main'],
  ['segfault', 'Segmentation fault', './c 1'],
  ['asan', 'AddressSanitizer: heap-use-after-free', 'READ of size 4'],
  ['leak', 'LeakSanitizer: detected', 'Direct leak'],
])('%s', (name, expected, quoted) => {
  const text = sample(name);
  const failure = scan(text);
  expect(failure.signature).toBe(expected);
  expect(failure.message).toContain(quoted);
  expect(failure.message).not.toContain('logged');
  expect(failure.message.split('\n').length).toBeLessThanOrEqual(9);
  expect(scan(text, 7)).toEqual(failure);

  const elsewhere = text
    .replace(/(?<![[\d;]|\bx)\d+(?![\dx;]|m\b)/g, (number) => String(Number(number) + 17))
    .replaceAll('/home/me/project', '/var/tmp/x9Qz/project');
  const amongOthers = `ok 1 - reports an error\n${elsewhere}\nok 3 - fails cleanly\n`;
  expect(signature(amongOthers.replaceAll('\n', '\r\n'))).toBe(expected);
});

test('quotes the failing line of a pytest test, and none of its other source', () => {
  expect(scan(sample('pytest')).message).toBe(
    '___ test_sum ___\n>       assert total == 4\nE       assert 3 == 4',
  );
});

test('the order of parallel output does not matter', () => {
  for (const lines of [
    ['--- FAIL: TestA (0.1s)', '--- FAIL: TestB (0.2s)'],
    ['a.c:1:2: error: no x', 'b.c:3:4: error: no y'],
    ['FAIL: one.sh', 'FAIL: two.sh'],
  ]) {
    expect(signature(lines.join('\n'))).toBe(signature(lines.toReversed().join('\n')));
  }
});

test('times, ids and temporary names do not matter, but words do', () => {
  const first = 'Mon Dec 21 09:45:14 error: lost 3 of [1, 2] in tmpab_x9k at deadbeef1 after 12 ms';
  const second =
    'Tue Jan 5 19:05:04 error: lost -70 of [4, 5, 6] in tmpzzqqrr at 0a1b2c3 after 1.5s';
  expect(signature(first)).toBe(signature(second));
  expect(signature(first)).not.toBe(signature(first.replace('lost', 'doubled')));
});

test('finds a failure in the middle of much output', () => {
  const filler = 'ok 5 - something else\n'.repeat(20_000);
  expect(signature(`${filler}not ok 6 - adds\n${filler}`)).toBe('adds');
});

test('falls back on the last lines, and has nothing to say of silence', () => {
  expect(scan('starting\nsum is 3\n')).toMatchObject({
    signature: 'sum is #',
    message: 'starting\nsum is 3',
  });
  expect(scan('\n')).toBeUndefined();
});
