import { expect, test } from 'vitest';
import { recordingFailures } from '../../../src/runner/workers/failure-recorder.ts';

/** The failure of an iteration whose one step prints `output` and gives `result`. */
async function failureOf(result, { output = '', options = {} } = {}) {
  const plan = {
    steps: [{ id: 1, name: 'test', options }],
    hunt: { id: 'c0ffee', repo: '/src/a+b' },
  };
  const whole = { step: 1, verdict: 'bad', trials: [{ exit: 1, output: 's' }], ...result };
  const create = recordingFailures((_config, { emit }) => ({
    async run() {
      emit({ type: 'output', stream: 's', data: Buffer.from(output) });
      emit({ type: 'step-finished', result: whole });
      return { n: 1, results: [whole] };
    },
  }));
  return (await create({ plan }, { emit() {} }).run({ n: 1 })).failure;
}
const ending = (trial) => ({ trials: [{ exit: null, output: 's', ...trial }] });
const failed = (id, message) => ({ id, outcome: 'failed', message });

test('a silent failure has a signature, and a pass has none', async () => {
  expect(await failureOf({})).toEqual({
    signature: 'test: exit 1',
    message: 'exit 1, with no output',
  });
  expect(await failureOf({ verdict: 'good' }, { output: 'Error: logged' })).toBeUndefined();
});

test('a signal or a timeout counts, and not how far the output had got', async () => {
  const direct = await failureOf(ending({ signal: 'SIGSEGV' }), { output: 'case a' });
  expect(direct).toEqual({ signature: 'test: SIGSEGV', message: 'case a\n(Killed by SIGSEGV)' });
  expect((await failureOf(ending({ exit: 139 }), { output: 'case b' })).signature).toBe(
    direct.signature,
  );
  expect((await failureOf(ending({ timedOut: true }))).signature).toBe('test: timeout');
  const output = "a: a.c:3: main: Assertion `p' failed.";
  expect((await failureOf(ending({ signal: 'SIGABRT' }), { output })).signature).toMatch(
    /Assertion `p'/,
  );
});

test('failed cases come before the output, in any order', async () => {
  const cases = [failed('b', 'KeyError: 3'), failed('a', 'AssertionError: 1 != 2')];
  expect(await failureOf({ cases }, { output: 'Error: other' })).toEqual({
    signature: 'test: a: AssertionError',
    tests: ['test: a: AssertionError', 'test: b: KeyError'],
    message: 'a: failed (and 1 more case)\nAssertionError: 1 != 2',
  });
  const options = { 'ignore-testcase': ['a'] };
  expect((await failureOf({ cases }, { options })).signature).toBe('test: b: KeyError');
});

test('all that bad-if or testcase select is one failure', async () => {
  const matched = (line) => failureOf({ reason: `bad-if matched: ${line}` });
  expect(await matched('BUG: a')).toEqual({ ...(await matched('WARNING: b')), message: 'BUG: a' });
  const chosen = (id) => failureOf({ cases: [failed(id)] }, { options: { testcase: ['x*'] } });
  expect((await chosen('xa')).signature).toBe((await chosen('xb')).signature);
});

test('paths into the worktree become relative', async () => {
  const output = `${'.\n'.repeat(600_000)}Error: no /tmp/bisector-hunt-c0ffee-Ab3/a+b/lib/x.js`;
  expect((await failureOf({}, { output })).message).toBe('Error: no lib/x.js');
});
