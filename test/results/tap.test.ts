import { describe, expect, it } from 'vitest';
import { lines, read, summary } from './read.ts';

const tap = (...texts: string[]) => summary(read(lines(...texts)));
const incomplete = (why: string) => expect.stringMatching(`^incomplete: .*${why}`);

it.each([
  ['ok 1 - a', 'passed: a'],
  ['ok', 'passed: unnamed'],
  ['ok 3D', 'passed: 3D'],
  ['ok 1 bug #12', 'passed: bug #12'],
  ['ok 1 a \\# SKIP \\\\', 'passed: a # SKIP \\'],
  ['not ok 1 page.html#skip', 'failed: page.html#skip'],
  ['not ok 1 a # exit=2', 'failed: a'],
  ['ok 1 a # error handling', 'passed: a'],
  ['not ok 1 a # Skipped: no board', 'skipped: a'],
  ['not ok 1 a # TODO', 'skipped: a'],
  ['ok 1 a # XFAIL', 'skipped: a'],
  ['not ok 1 a # TIMEOUT 45 seconds', 'error: a'],
  ['not ok 1 a # ERROR no memory', 'error: a'],
  ['\x1b[31mnot ok\x1b[0m 1 a', 'failed: a'],
  ['ok 1 parses <testsuite> and ><testsuite> {', 'passed: parses <testsuite> and ><testsuite> {'],
])('reads %j', (line, expected) => {
  expect(tap(line, '1..1')).toEqual([expected]);
});

it('numbers repeated names, and lets a pattern for the name match them all', () => {
  expect(read(lines('1..2', 'ok 1 a', 'not ok 2 a')).cases).toEqual([
    { id: 'a', outcome: 'passed' },
    { id: 'a (2)', untaggedId: 'a', outcome: 'failed' },
  ]);
});

it('finds the directive at the end of a huge line', () => {
  expect(read(lines('1..1', `ok 1 ${'x'.repeat(1e6)} # SKIP`)).cases[0]?.outcome).toBe('skipped');
});

it('explains a failure by the comments after it', () => {
  const { cases } = read(lines('not ok 1 a', '#   got: 4', 'noise', '1..1', '# 1 test failed'));
  expect(cases[0]?.details).toBe('got: 4');
});

describe('completeness', () => {
  it.each([
    ['1 of 2', ['1..2', 'ok 1 a']],
    ['1 of 2', ['1..2', 'ok 1 a', 'ok', 'ok  \texample/pkg']],
    ['no plan', ['TAP version 14', 'ok 1 a']],
    ['bailed out: no board', ['1..2', 'ok 1 a', 'Bail out! no board', 'ok 2 b']],
    ['YAML block has no end', ['1..1', 'ok 1 a', '  ---', '  x: 1']],
  ])('reports "%s" for %j', (why, texts) => {
    expect(tap(...texts)).toEqual(['passed: a', incomplete(why)]);
  });

  it('lets no repeated number stand in for a missing one', () => {
    expect(tap('1..2', 'ok 1 a', 'ok 1 b').at(-1)).toEqual(incomplete('result 2 of 2'));
  });

  it('checks each of several documents against its own plan', () => {
    expect(tap('1..1', 'ok 1 a', '1..1', 'ok 1 b', 'ok 1 c', '1..1')).toHaveLength(3);
    const afterCrash = tap('1..2', 'ok 1 a', 'TAP version 13', '1..1', 'ok 1 b');
    expect(afterCrash).toEqual(['passed: a', 'passed: b', incomplete('1 of 2')]);
  });

  it('trusts a pass without a line end only if it completes the plan', () => {
    expect(summary(read('1..1\nok 1 a'))).toEqual(['passed: a']);
    expect(summary(read('1..2\nok 1 a'))).toEqual([incomplete('0 of 2')]);
    expect(summary(read('1..2\nnot ok 1 a'))).toEqual(['failed: a', incomplete('1 of 2')]);
    expect(summary(read('KTAP version 1\nok 1 a\nok 2 b'))).toEqual([
      'passed: a',
      incomplete('cut'),
    ]);
  });

  it('loses no result to a YAML block that has no end', () => {
    expect(tap('1..2', 'ok 1 a', '  ---', 'not ok 2 b')).toContain('failed: b');
  });
});

describe('subtests', () => {
  it.each([
    ['ok 1 a', 'ok 1 p', ['passed: p > a']],
    ['not ok 1 a', 'not ok 1 p', ['failed: p > a']],
    ['ok 1 a', 'not ok 1 p', ['passed: p > a', 'failed: p']],
    ['not ok 1 a', 'ok 1 p', ['failed: p > a']],
    ['not ok 1 a', 'not ok 1 p # TODO', ['skipped: p > a']],
    ['not ok 1 a', 'not ok 1 p # TIMEOUT', ['failed: p > a', 'error: p']],
    ['Bail out!', 'not ok 1 p', ['failed: p', incomplete('in "p", the tests bailed out')]],
  ])('%j under %j', (child, parent, expected) => {
    expect(tap('1..1', '    1..1', `    ${child}`, parent)).toEqual(expected);
  });

  it.each([
    [['# Subtest: p', '    not ok 1 a']],
    [['1..1', '    KTAP version 1', '    # Subtest: p', '    1..2', '    not ok 1 a']],
    [['1..1', 'ok 1 p {', '    1..1', '    not ok 1 a']],
  ])('keeps the failure and the path in cut-off %j', (texts) => {
    expect(tap(...texts)).toEqual(['failed: p > a', incomplete('p')]);
  });

  it('takes no comment for a subtest', () => {
    expect(tap('1..1', '# not ok 1 printed', 'ok 1 a')).toEqual(['passed: a']);
    const printedTap = ['# TAP version 13', '# not ok 1 printed', '# 1..1'];
    expect(tap(...printedTap, '# Subtest: a', 'ok 1 a', '1..1')).toEqual(['passed: a']);
  });
});

describe('kernel output', () => {
  it.each(['', '[   12.345678] ', '<6>[    1.000000][   T42] ', '[Mon Jan  5 10:00:00 2026] '])(
    'reads KUnit behind %j, with CRLF and driver noise',
    (prefix) => {
      const log = [
        'KTAP version 1',
        '    KTAP version 1',
        '    # Subtest: ring',
        '    1..2',
        'usb 1-1: new device',
        'ok',
        '    ok 1 push',
        '    # pop: wrong value',
        '    got 3',
        '    not ok 2 pop',
        '# ring: pass:1 fail:1',
        'not ok 1 ring',
      ];
      expect(read(...log.map((line) => `${prefix}${line}\r\n`))).toEqual({
        cases: [
          { id: 'ring > push', outcome: 'passed' },
          { id: 'ring > pop', outcome: 'failed', details: 'pop: wrong value\ngot 3' },
        ],
      });
    },
  );

  it('reads results that are indented further than their plan', () => {
    const log = ['KTAP version 1', '1..1', '  KTAP version 1', '  1..1', '    ok 1 a', 'ok 1 p'];
    expect(tap(...log)).toEqual(['passed: p > a']);
  });

  it('reads a document that is indented as a whole', () => {
    expect(tap('  KTAP version 1', '  1..1', '  ok 1 a')).toEqual(['passed: a']);
  });

  it("reads kselftest's programs behind their hash", () => {
    const program = (name: string, output: string[], result: string) => [
      `# selftests: x: ${name}`,
      ...output.map((line) => `# ${line}`),
      result.replace('%', `selftests: x: ${name}`),
    ];
    expect(
      tap(
        'TAP version 13',
        '1..5',
        ...program('a', ['TAP version 13', '1..1', '# ok 7 remark', 'not ok 1 t'], 'not ok 1 %'),
        ...program('b', ['ok', 'done'], 'ok 2 %'),
        ...program('c', ['1..0 # SKIP not root'], 'ok 3 %'),
        ...program('d', ['1..1', 'ok 1 t', '1..1', 'ok 1 u'], 'ok 4 %'),
        ...program('e', ['ok 1 t'], 'not ok 5 % # exit=1'),
      ),
    ).toEqual([
      'failed: selftests: x: a > t',
      'passed: selftests: x: b',
      'skipped: selftests: x: c',
      'passed: selftests: x: d > t',
      'passed: selftests: x: d > u',
      'passed: selftests: x: e > t',
      'failed: selftests: x: e',
    ]);
  });
});
