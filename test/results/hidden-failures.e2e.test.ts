// Real runners, each with a failure that is ignored and something else that may have gone wrong.
import { join } from 'node:path';
import { describe, expect, test } from 'vitest';
import { lacks } from '../support/programs.ts';
import { ROOT, Sandbox } from '../support/sandbox.ts';

function project(files) {
  const box = new Sandbox();
  for (const [name, content] of Object.entries(files)) box.write(name, content);
  return async (step) => {
    const choice = step.testcase ? {} : { 'ignore-testcase': '*flaky' };
    box.steps([{ class: 'test', results: 'stdout', ...choice, ...step }]);
    const { code, stderr } = await box.run('-n', '1');
    expect((await box.bisector('report')).code).toBe(code);
    return { code, warns: /warning: /.test(stderr) };
  };
}

describe('node --test', () => {
  const FLAKY = "test('flaky', () => { throw new Error('flaky'); })";
  const node = (body, reporter = 'tap', more = {}) =>
    project({ 'a.test.mjs': `import test from 'node:test'; test('adds', () => {}); ${body}` })({
      cmd: `node --test --test-reporter=${reporter} a.test.mjs`,
      ...more,
    });

  test.each([
    ['tap', '', 0],
    ['tap', "throw new Error('own');", 1],
    ['junit', "throw new Error('own');", 125],
  ])('with %s, a parent that ends with "%s" exits %i', async (reporter, end, code) => {
    const body = `test('parent', async (t) => { await t.${FLAKY}; ${end} });`;
    expect((await node(body, reporter)).code).toBe(code);
  });

  test('an exception after a test has ended is not good', async () => {
    const late = "test('saves', () => { setTimeout(() => { throw new Error('late'); }, 50); })";
    expect((await node(`${FLAKY}; ${late}`)).code).toBe(125);
  });

  test.each(['tap', 'junit'])('with %s, a death inside a suite is not good', async (reporter) => {
    const body = `${FLAKY}; test.describe('cart', () => {
      test.it('opens', () => {});
      test.it('saves', () => new Promise(() => setTimeout(process.exit, 200, 3)));
    });`;
    expect((await node(body, reporter)).code).toBe(125);
  });

  test('a process that dies in silence gets a warning, and a named case is missed', async () => {
    const body = `${FLAKY}; test('saves', () => new Promise(() => setTimeout(process.exit, 200, 3)))`;
    expect((await node(body)).warns).toBe(true);
    expect(await node(body, 'tap', { testcase: 'saves' })).toEqual({ code: 125, warns: false });
  });
});

test('vitest: a dead worker or an unhandled error is not good', async () => {
  const run = project({
    'a.test.js': `test('flaky', () => { throw new Error('flaky'); });`,
    'b.test.js': `test('adds', () => {});
      test('saves', async () => {
        if (process.env.FAULT === 'reject') Promise.reject(new Error('lost'));
        await new Promise((resolve) => setTimeout(resolve, 200));
        if (process.env.FAULT === 'kill') process.kill(process.pid, 'SIGKILL');
      });`,
  });
  const vitest = async (fault, flags, more = {}) => {
    const program = join(ROOT, 'node_modules/.bin/vitest');
    const cmd = `FAULT=${fault} '${program}' run --globals --reporter=junit --outputFile=r.xml ${flags}`;
    return (await run({ cmd, results: 'r.xml', ...more })).code;
  };
  expect(await vitest('none', '--reporter=default')).toBe(0);
  expect(await vitest('reject', '--reporter=default')).toBe(125);
  expect(await vitest('reject', '')).toBe(125);
  expect(await vitest('kill', '', { testcase: '*saves' })).toBe(125);
});

test.skipIf(lacks('go'))('go test -failfast is not good, wherever the flag is', async () => {
  const run = project({
    'go.mod': 'module example.org/shop\n',
    'a_test.go': `package shop
      import "testing"
      func TestAdds(t *testing.T) {}
      func Test_flaky(t *testing.T) { t.Fail() }
      func TestSaves(t *testing.T) {}`,
    'check.sh': 'go test -count=1 "$@"',
  });
  const go = async (cmd, env = {}) => (await run({ cmd, env })).code;
  expect(await go('sh check.sh -v')).toBe(0);
  expect(await go('go test -v -run "Adds|flaky"')).toBe(0);
  expect(await go('go test -v -failfast')).toBe(125);
  expect(await go('go test -v', { GOFLAGS: '-failfast' })).toBe(125);
  expect(await go('F=-failfast; sh check.sh -json $F')).toBe(125);
  expect(await go('sh check.sh -json -fail""fast')).toBe(125);
  expect(await go('sh check.sh -v -fail""fast')).toBe(125);
});

test.skipIf(lacks('cmake', 'ctest', 'make'))(
  'ctest: a test that cannot start is no skip',
  async () => {
    const run = project({
      'CMakeLists.txt': `cmake_minimum_required(VERSION 3.21)
      project(shop NONE)
      enable_testing()
      add_test(adds true)
      add_test(flaky false)
      add_test(skips sh -c "exit 77")
      set_tests_properties(skips PROPERTIES SKIP_RETURN_CODE 77)
      add_test(totals ./absent)`,
    });
    const ctest = async (flags, more = {}) => {
      const cmd = `cmake . && ctest -Q --output-junit r.xml ${flags}`;
      return (await run({ cmd, results: 'r.xml', ...more })).code;
    };
    expect(await ctest('-E totals')).toBe(0);
    expect(await ctest('')).toBe(125);
    expect(await ctest('', { 'ignore-testcase': 'flaky,totals' })).toBe(0);
  },
);
