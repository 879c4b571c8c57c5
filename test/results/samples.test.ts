// Whole files, each in a shape that some runner writes, read from disk.
import { expect, it } from 'vitest';
import { readResultFile } from '../../src/results/reader.ts';
import { Sandbox } from '../support/sandbox.ts';
import { lines, summary } from './read.ts';

const PROLOG = '<?xml version="1.0" encoding="UTF-8"?>';
const incomplete = (why: string) => expect.stringMatching(`^incomplete: .*${why}`);

async function summaryOfFile(texts: string[]) {
  return summary(await readResultFile(new Sandbox().write('results', lines(...texts))));
}

it.each([
  [
    'suites within suites',
    [
      PROLOG,
      '<testsuites><testsuite name="all">',
      '  <testsuite name="uart"><testcase classname="Uart" name="opens"/></testsuite>',
      '  <testsuite name="spi"><testsuite name="dma">',
      '    <testcase classname="Dma" name="aligns"><failure/></testcase>',
      '  </testsuite></testsuite>',
      '</testsuite></testsuites>',
    ],
    ['passed: Uart.opens', 'failed: Dma.aligns'],
  ],
  [
    'no attribute at all',
    [
      '<testsuites><testsuite>',
      '<testcase><error/></testcase><testcase><failure/></testcase>',
      '<testcase><skipped/></testcase><testcase/>',
      '</testsuite></testsuites>',
    ],
    ['error: unnamed', 'failed: unnamed (2)', 'skipped: unnamed (3)', 'passed: unnamed (4)'],
  ],
  [
    'several outcomes in one case',
    [
      '<testsuite name="s">',
      '  <testcase name="a"><failure/><error/></testcase>',
      '  <testcase name="b"><failure/><skipped/></testcase>',
      '</testsuite>',
    ],
    ['error: s.a', 'failed: s.b'],
  ],
  [
    "a suite's log that quotes results",
    [
      '<testsuite name="s"><testcase name="a" status="run"><error message="exit 3"/></testcase>',
      '<system-out>The log:<![CDATA[',
      '1..1',
      'ok 1 quoted',
      '<testcase name="quoted"/>]]></system-out></testsuite>',
    ],
    ['error: s.a'],
  ],
  [
    'a byte order mark, properties, and totals that are wrong',
    [
      `\ufeff${PROLOG}`,
      '<testsuites tests="40" failures="0"><properties><property name="skipped" value="2"/>',
      '</properties><testsuite name="s"><testcase name="a"/></testsuite></testsuites>',
    ],
    ['passed: s.a'],
  ],
  [
    'single quotes, and outcomes in a status',
    [
      "<testsuite name='s'><testcase name='a' status='passed'/>",
      "<testcase name='b' status='failed'><failure/></testcase>",
      "<testcase name='c' status='disabled'/></testsuite>",
    ],
    ['passed: s.a', 'failed: s.b', 'skipped: s.c'],
  ],
  [
    'characters beyond 16 bits',
    ['<testsuite name="s"><testcase name="𝛑 &#x1F50C;"/></testsuite>'],
    ['passed: s.𝛑 🔌'],
  ],
  [
    'a file that was cut off',
    [PROLOG, '<testsuites><testsuite name="s"><testcase name="a"/><testcase na'],
    ['passed: s.a', incomplete('cut off')],
  ],
  ['no case', ['<testsuites><testsuite tests="0"/></testsuites>'], [incomplete('no test case')]],
  ['totals but no case', ['<testsuite tests="3" failures="1"/>'], [incomplete('no test case')]],
  ['other XML', [PROLOG, '<run><check name="a"/></run>'], [incomplete('no JUnit XML')]],
])('JUnit with %s', async (_, texts, expected) => {
  expect(await summaryOfFile(texts)).toEqual(expected);
});

it.each([
  ['no numbers', ['1..2', 'not ok', 'ok'], ['failed: unnamed', 'passed: unnamed (2)']],
  ['text before its plan', ['make: entering', '# seed 4', '1..1', 'ok 1 a'], ['passed: a']],
  [
    'comments and YAML between results',
    [
      'TAP version 14',
      'ok 1 a',
      '  ---',
      '  log:',
      '    - not ok 9',
      '  ...',
      '# next',
      'ok 2 b',
      '1..2',
    ],
    ['passed: a', 'passed: b'],
  ],
  [
    'subtests that nothing announces',
    [
      'TAP version 13',
      '        ok 1 a',
      '        1..1',
      '    ok 1 p # time=2ms',
      '    ok 2 b',
      '    1..2',
      'ok 1 q',
      '1..1',
    ],
    ['passed: q > p > a', 'passed: q > b'],
  ],
  [
    'more results than planned',
    ['ok 1 a', 'ok 2 b', '1..1'],
    ['passed: a', 'passed: b', incomplete('plan of 1')],
  ],
  [
    'a number that comes twice',
    ['1..2', 'ok 1 a', 'ok 1 b', 'ok 2 c'],
    ['passed: a', 'passed: b', 'passed: c', incomplete('plan of 2')],
  ],
  ['too few results', ['not ok 1 a', '1..3'], ['failed: a', incomplete('1 of 3')]],
  ['no plan', ['TAP version 13', 'ok 1 a', '# done'], ['passed: a', incomplete('no plan')]],
  ['no result', ['starting', 'done'], [incomplete('no JUnit XML, TAP, KTAP, go test')]],
])('TAP with %s', async (_, texts, expected) => {
  expect(await summaryOfFile(texts)).toEqual(expected);
});
