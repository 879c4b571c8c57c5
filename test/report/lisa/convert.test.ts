import { constants } from 'node:os';
import { expect, test } from 'vitest';
import type { StepResult } from '../../../src/model/result.ts';
import { runnable } from '../../support/programs.ts';
import { convert, fixture } from './reports.ts';

/** How the reference's `report` words a result. */
function lisaResultText({ trials, verdict }: StepResult): string {
  const { exit, signal, timedOut } = trials?.at(-1) ?? { exit: 0 };
  if (exit === 0) return 'OK';
  const signalled = -constants.signals[signal as NodeJS.Signals];
  const returned = timedOut ? '<timeout>' : (exit ?? signalled);
  return `returned ${returned}, bisect ${verdict === 'none' ? 'na' : verdict}`;
}

test.each(runnable(['bad.yml', 'good.yml.gz', 'long.yml.gz', 'untestable.yml.xz', 'resumed.yml']))(
  '%s gives the results that the reference lists',
  (name) => {
    const { header, iterations } = convert(fixture(name));
    const ours = header.plan.steps.flatMap((step) => {
      const lines = iterations.flatMap(({ n, results }) =>
        results
          .filter((result) => result.step === step.id)
          .map((result) => `#${String(n).padEnd(2)}: ${lisaResultText(result)}`),
      );
      return lines.length > 0 ? [`${step.category}/${step.name} (${step.class})`, ...lines] : [];
    });
    const listing = fixture(name.replace(/\.yml.*/, '.txt'));
    expect(ours).toEqual(listing.match(/^\S.*\)(?= in \d)|(?<=^ +)#\d.*/gm));
  },
);

test('the header holds what a resumed run needs', () => {
  const { header } = convert(fixture('resumed.yml'));
  expect(header.description).toBe('yields, a signal, an abort');
  expect(header.plan.stepsDir).toBe('/lab');
  expect(header.plan.settings).toMatchObject({
    iterations: 9,
    timeout: 600,
    allowedBad: 12,
    earlyBailout: true,
  });
  expect(header.plan.steps.map(({ id, options }) => [id, options])).toEqual([
    [
      0,
      {
        cmd: expect.stringMatching(/^case .*esac$/s),
        shell: '/bin/sh',
        'kill-timeout': 120,
        'bail-out': false,
        env: { A: ['1', 'yes', "it's: #x"], B: ['single'] },
      },
    ],
    [1, { cmd: '[ $BISECT_ITERATION != 3 ] || kill -SEGV $$', timeout: 3600, trials: 2 }],
    [2, { 'every-n-iterations': 2 }],
    [3, { cmd: '[ $BISECT_ITERATION != 5 ]' }],
  ]);
});

test('no limit and no timeout are left out', () => {
  const text = fixture('bad.yml')
    .replace('iterations: 5', 'iterations: inf')
    .replace('timeout: 1', 'timeout: 0');
  const { steps, settings } = convert(text).header.plan;
  expect(settings).toMatchObject({ iterations: null, timeout: null });
  expect(steps[4]?.options).not.toHaveProperty('timeout');
});

test('keeps times and every trial, and stores a repeated output once', () => {
  const { header, iterations, output } = convert(fixture('bad.yml'));
  expect(header.created).toBe(new Date(2026, 11, 20, 5, 30, 38, 457).toISOString());
  expect(iterations[0]?.seconds).toBe(0.641559);
  expect(iterations[0]?.results[1]).toEqual({
    step: 1,
    verdict: 'none',
    seconds: 0.21475233699993623,
    trials: [
      { exit: 1, output: 'lisa.1' },
      { exit: 0, output: 'lisa.1' },
    ],
  });
  expect(output.get('lisa.1')).toBe('flashing');
});

test('output comes before its iteration, and reads as it does in Python', () => {
  const { records, iterations, output } = convert(fixture('resumed.yml'));
  const logs = iterations.map(({ results }) => output.get(results[0]?.trials?.[0]?.output));
  expect(logs).toEqual(JSON.parse(fixture('resumed-logs.json')));
  expect(records.slice(1, 5).map(({ type }) => type)).toEqual([
    'output',
    'iteration',
    'output',
    'iteration',
  ]);
});

test('marks a yield that was not due as skipped', () => {
  const yields = convert(fixture('resumed.yml')).iterations.map(({ results }) => results[2]);
  expect(yields.map((result) => result?.skipped)).toEqual([true, undefined, true, undefined, true]);
});

test('keeps the results of custom Python steps', () => {
  const { header, iterations } = convert(fixture('custom.yml'));
  expect(header.plan.steps).toMatchObject([
    { class: 'python:power-step', name: 'power-step', declares: {} },
    { class: 'python:ping-step', name: 'gateway', declares: {} },
  ]);
  expect(iterations[0]?.results).toMatchObject([
    { verdict: 'bad', data: { watts: '[1.5, 2.0]' } },
    { verdict: 'good', trials: [{ exit: 0 }] },
  ]);
});

test('keeps the iterations of a nested macro', () => {
  const { header, iterations } = convert(fixture('macro.yml'));
  expect(header.plan.steps).toMatchObject([
    { id: 0, options: { iterations: 2 }, steps: [{ id: 1 }] },
  ]);
  const results = [{ step: 1, verdict: 'good' }];
  expect(iterations[0]?.results).toMatchObject([
    {
      verdict: 'untestable',
      iterations: [
        { n: 1, results },
        { n: 2, results },
      ],
    },
  ]);
});

test('accepts CRLF line ends', () => {
  const text = fixture('bad.yml');
  expect(convert(text.replaceAll('\n', '\r\n'))).toEqual(convert(text));
});
