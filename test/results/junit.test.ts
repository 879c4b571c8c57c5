import { expect, it } from 'vitest';
import { MAX_DETAILS, MAX_MESSAGE } from '../../src/results/text.ts';
import { read, summary } from './read.ts';

const suite = (body: string) => `<testsuite name="s">${body}</testsuite>`;
const testcase = (body: string) => suite(`<testcase name="a">${body}</testcase>`);
const CUT_OFF = 'incomplete: the JUnit XML is cut off';

it.each([
  ['classname="pkg.C" name="m"', 'passed: pkg.C.m'],
  ['classname="pkg.C" name="pkg.C.m"', 'passed: pkg.C.m'],
  ['classname="" name=" a\n b"', 'passed: s.a b'],
  ['', 'passed: s.unnamed'],
  ['name="a" status="notrun" result="suppressed"', 'skipped: s.a'],
  ['name="a" status="run" result="skipped"', 'skipped: s.a'],
  ['name="a" status="run" result="completed"', 'passed: s.a'],
  ['name="a" disabled="true"', 'skipped: s.a'],
  ['name="a" status="fail"', 'failed: s.a'],
])('reads <testcase %s/>', (attributes, expected) => {
  expect(summary(read(suite(`<testcase ${attributes}/>`)))).toEqual([expected]);
});

it('takes the strongest outcome, and keeps every explanation', () => {
  const body =
    '<skipped/><failure type="Assert">one</failure><error type="IOError" message="m">two</error>';
  expect(read(testcase(body)).cases).toEqual([
    {
      id: 's.a',
      outcome: 'error',
      message: 'm',
      details: 'two\n\none',
      exceptions: ['IOError', 'Assert'],
    },
  ]);
});

it("shows Surefire's failed attempts", () => {
  const attempt = (tag: string) =>
    `<${tag} message="m"><stackTrace>at x</stackTrace><system-out>chatter</system-out></${tag}>`;
  const failedAttempts = [{ message: 'm', details: 'at x' }];
  expect(read(testcase(attempt('flakyFailure'))).cases).toEqual([
    { id: 's.a', outcome: 'passed', failedAttempts },
  ]);
  expect(read(testcase(`<failure/>${attempt('rerunError')}`)).cases).toEqual([
    { id: 's.a', outcome: 'failed', failedAttempts },
  ]);
});

it("makes a case of a suite's own error", () => {
  const results = read(suite('<error message="no database"/><testcase name="a"/>'));
  expect(summary(results)).toEqual(['error: s.(suite)', 'passed: s.a']);
});

it.each([
  ['1,234.5', 1234.5],
  ['0,5', 0.5],
  ['soon', undefined],
])('reads time="%s"', (time, seconds) => {
  expect(read(suite(`<testcase time="${time}"/>`)).cases[0]?.seconds).toBe(seconds);
});

it('accepts control characters and unescaped text', () => {
  const text = '\x1b[31mred\0&#27;[0m a < b && <anonymous> ]]> &#xD800;<![CDATA[ \0<testcase/>]]>';
  const { cases, incomplete } = read(testcase(`<failure>${text}</failure><!-- <error/> -- -->`));
  expect(cases).toMatchObject([
    { outcome: 'failed', details: 'red a < b && <anonymous> ]]> \ufffd <testcase/>' },
  ]);
  expect(incomplete).toBeUndefined();
});

it('expands no entity', () => {
  const doctype = '<!DOCTYPE testsuite [<!ENTITY a "text"><!ENTITY b SYSTEM "package.json">]>';
  const { cases } = read(doctype + testcase('<failure>&a;&b;&amp;&#x41;</failure>'));
  expect(cases[0]?.details).toBe('&a;&b;&A');
});

it.each([
  ['windows-1252', [0x80, 0xe9], '€é'],
  ['Shift_JIS', [0x95, 0x5c], '表'],
  ['UTF-16', [0xc3, 0xa9], 'é'],
  ['unheard-of', [0xc3, 0xa9], 'é'],
])('reads a document declared as %s', (encoding, bytes, name) => {
  const start = `noise\n<?xml version="1.0" encoding="${encoding}"?>\n<testsuite><testcase name="`;
  expect(read(start, Buffer.from(bytes), '"/></testsuite>').cases[0]?.id).toBe(name);
});

it.each([
  ['<testcase name="b">', []],
  ['<testcase name="b"/', []],
  ['<testcase name="b"><flakyFailure/>', []],
  ['<testcase name="b"><failure', ['failed: s.b']],
  ['<testcase name="b"><error message="bo', ['error: s.b']],
  ['<testcase name="b"><failure/><system-out><![CDATA[x', ['failed: s.b']],
])('keeps only a failure of a case cut off at %s', (end, kept) => {
  const results = read(`<testsuite name="s"><testcase name="a"/>${end}`);
  expect(summary(results)).toEqual(['passed: s.a', ...kept, CUT_OFF]);
});

it('passes no case that lacks its end tag', () => {
  const results = read(suite('<testcase name="a"/><testcase name="b">'));
  expect(summary(results)).toEqual(['passed: s.a', expect.stringContaining('malformed')]);
});

it('caps a message and details, and reads on', () => {
  const long = 'é&amp;'.repeat(100_000);
  const failing = `<testcase><failure message="${long}" type="T">${long}</failure></testcase>`;
  const { cases, incomplete } = read(suite(`${failing}<testcase name="next"/>`));
  expect(cases[0]?.message).toHaveLength(MAX_MESSAGE);
  expect(cases[0]?.details).toHaveLength(MAX_DETAILS);
  expect(cases).toMatchObject([{ exceptions: ['T'] }, { id: 's.next' }]);
  expect(incomplete).toBeUndefined();
});
