import { describe, expect, test } from 'vitest';
import { RunControl } from '../../src/engine/control.ts';
import { Sequencer } from '../../src/engine/sequence.ts';
import { findBuiltInClass } from '../../src/steps/registry.ts';

/**
 * A sequencer over steps that start no process. Each gives the verdicts in `gives`, one for each
 * iteration, or calls its `run`. Options and macros are the real ones. `trace` tells what happened.
 */
function sequencerOf(specs, rules = {}) {
  const trace: string[] = [];
  const events = [];
  const control = new RunControl();
  let lastId = -1;
  const toStep = ({ kind = 'test', options = {}, steps = undefined, ...rest }) => {
    const id = ++lastId;
    return { id, class: kind, category: kind, options, steps: steps?.map(toStep), ...rest };
  };
  const steps = specs.map(toStep);
  const classOf = (step) => {
    const real = findBuiltInClass(step.class);
    const run = async ({ stack }) => {
      trace.push(`${step.name}${stack.join('.')}`);
      step.run?.(control);
      return { verdict: step.gives?.[stack[0] - 1] ?? 'good' };
    };
    return step.steps ? real : { ...real, run };
  };
  const lockCheckout = async () => {
    trace.push('lock');
    return () => trace.push('release');
  };
  const { cancellation } = control;
  const emit = (event) => events.push(event);
  const sequencer = new Sequencer(
    { cwd: '.', env: {}, artifactRoot: '.', cancellation, emit },
    { classOf, stopAtFailedBuild: false, lockCheckout, ...rules },
  );
  const iterate = (n = 1, bailOutEarly = false) => sequencer.runIteration(steps, [n], bailOutEarly);
  return { trace, events, iterate };
}

test('runs the steps in order, and tells when each starts and finishes', async () => {
  const { events, iterate } = sequencerOf([{ name: 'a', gives: ['good', 'bad'] }, { name: 'b' }]);
  const { n, results } = await iterate(2);
  expect(n).toBe(2);
  expect(results).toEqual([
    { step: 0, verdict: 'bad', seconds: expect.any(Number) },
    { step: 1, verdict: 'good', seconds: expect.any(Number) },
  ]);
  expect(events).toEqual(
    results.flatMap((result, step) => [
      { type: 'step-started', step, stack: [2] },
      { type: 'step-finished', step, stack: [2], result },
    ]),
  );
});

test.each([
  ['abort', false, false, false],
  ['yield', false, false, false],
  ['bad', true, true, false],
  ['untestable', true, true, false],
  ['bad', true, false, true],
  ['bad', false, true, true],
  ['good', true, true, true],
  ['none', true, true, true],
])(
  'after %s, with bail-out %s and early bail-out %s, goes on: %s',
  async (verdict, bailOut, early, goesOn) => {
    const first = { name: 'a', gives: [verdict], options: { 'bail-out': bailOut } };
    const { trace, iterate } = sequencerOf([first, { name: 'b' }]);
    await iterate(1, early);
    expect(trace).toEqual(goesOn ? ['a1', 'b1'] : ['a1']);
  },
);

test.each([
  ['build', 'untestable', true, false],
  ['build', 'untestable', false, true],
  ['build', 'bad', true, true],
  ['test', 'untestable', true, true],
])(
  'after a %s that is %s, with stopAtFailedBuild %s, goes on: %s',
  async (kind, verdict, stopAtFailedBuild, goesOn) => {
    const specs = [{ name: 'a', kind, gives: [verdict] }, { name: 'b' }];
    const { trace, iterate } = sequencerOf(specs, { stopAtFailedBuild });
    await iterate();
    expect(trace).toEqual(goesOn ? ['a1', 'b1'] : ['a1']);
  },
);

test("a macro's children know both iterations, and their abort ends the outer one", async () => {
  const inner = { name: 'a', gives: ['good', 'abort'] };
  const macro = { kind: 'macro', options: { iterations: 2 }, steps: [inner] };
  const { trace, iterate } = sequencerOf([macro, { name: 'b' }]);
  expect((await iterate(1)).results[0].iterations.map(({ n }) => n)).toEqual([1, 2]);
  await iterate(2);
  expect(trace).toEqual(['a1.1', 'a1.2', 'b1', 'a2.1']);
});

test('an interruption starts no further step, and gives no iteration', async () => {
  const first = { name: 'a', run: (control) => control.interrupt('SIGINT') };
  const { trace, iterate } = sequencerOf([first, { name: 'b' }]);
  await expect(iterate()).rejects.toThrow('SIGINT');
  expect(trace).toEqual(['a1']);
});

describe('once', () => {
  const options = { once: true };
  const build = { name: 'build', kind: 'build', options };

  test('runs a step until it has succeeded, then records it as done', async () => {
    const { trace, iterate } = sequencerOf([{ name: 'a', options, gives: ['bad', 'good'] }]);
    await iterate(1);
    await iterate(2);
    expect((await iterate(3)).results).toEqual([
      { step: 0, verdict: 'none', seconds: 0, skipped: true, done: true },
    ]);
    expect(trace).toEqual(['a1', 'a2']);
  });

  test('locks the checkout for a once build, and for no other step', async () => {
    const { trace, iterate } = sequencerOf([build, { name: 'always', kind: 'build' }]);
    await iterate(1);
    await iterate(2);
    expect(trace).toEqual(['lock', 'build1', 'release', 'always1', 'always2']);
  });

  test('takes the lock a single time for a build inside a once macro', async () => {
    const macro = { kind: 'macro', options: { once: true, iterations: 1 }, steps: [build] };
    const { trace, iterate } = sequencerOf([macro]);
    await iterate();
    expect(trace).toEqual(['lock', 'build1.1', 'release']);
  });

  test('releases the lock when the build throws, and takes it again for the next try', async () => {
    const run = () => {
      throw new Error('no shell');
    };
    const { trace, iterate } = sequencerOf([{ ...build, run }]);
    for (const n of [1, 2]) await expect(iterate(n)).rejects.toThrow('no shell');
    expect(trace).toEqual(['lock', 'build1', 'release', 'lock', 'build2', 'release']);
  });
});
