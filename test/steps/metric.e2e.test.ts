import { expect, test } from 'vitest';
import { Sandbox } from '../support/sandbox.ts';

async function measure(steps) {
  const box = new Sandbox();
  box.steps(steps.map((step) => ({ class: 'metric', ...step })));
  await box.run('-n', '1');
  return (await box.json()).steps.map(({ results: [{ verdict, value }] }) => [verdict, value]);
}

test('the value is the last number, or what the pattern finds', async () => {
  const cases = [
    ['took 12.5 ms\\ndone', 12.5],
    ['1 2 3.', 3],
    ['delta -4', -4],
    ['run-4', 4],
    ['1,234,567 cycles', 1234567],
    ['1.5e-3', 0.0015],
    ['\\e[32m7\\e[0m', 7],
    ['p50=3 p99=9 of 100 runs', 9, 'p99=(\\S+)'],
    ['x=1\\nx=2\\ny=3', 2, '^x=(\\d+)$'],
  ];
  const steps = cases.map(([text, , pattern]) => ({ cmd: `printf '${text}'`, pattern }));
  expect(await measure(steps)).toEqual(cases.map(([, value]) => ['none', value]));
});

test('limits make it good or bad, and no number or a failure makes it untestable', async () => {
  expect(
    await measure([
      { cmd: 'echo 5', max: 5, min: 5 },
      { cmd: 'echo 6', max: 5 },
      { cmd: 'echo -1', min: 0 },
      { cmd: 'echo none', max: 5 },
      { cmd: 'echo 1', pattern: 'x(\\d)' },
      { cmd: 'echo 1; false', max: 5 },
    ]),
  ).toEqual([['good', 5], ['bad', 6], ['bad', -1], ...Array(3).fill(['untestable', undefined])]);
});

test('measure: duration takes the wall time, not the output', async () => {
  const [[, value]] = await measure([{ cmd: 'sleep 0.1; echo -5', measure: 'duration' }]);
  expect(value).toBeGreaterThanOrEqual(0.1);
});
