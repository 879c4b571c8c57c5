import { expect, onTestFinished, test, vi } from 'vitest';
import { SlowStepWatch } from '../../../src/views/console/slow-steps.ts';

test('warns once while a step runs far longer than before, and not of a first or a usual run', () => {
  vi.useFakeTimers();
  onTestFinished(() => vi.useRealTimers());
  const warnings = [];
  const steps = [{ id: 1, category: 'test', name: 'link', options: {} }];
  const watch = new SlowStepWatch(steps, (_worker, text) => warnings.push(text));
  const start = (seconds) => {
    watch.listen({ type: 'step-started', worker: 1, step: 1 });
    vi.advanceTimersByTime(seconds * 1000);
  };
  for (const seconds of [2, 20, 18]) {
    start(seconds);
    watch.listen({ type: 'step-finished', worker: 1, step: 1, result: { seconds } });
  }
  vi.advanceTimersByTime(100_000);
  expect(warnings).toEqual([]);
  start(200);
  expect(warnings).toEqual([
    'test/link has been running for 1m00s, and its 3 earlier runs took at most 20s. If it can hang, give it a timeout.',
  ]);
});
