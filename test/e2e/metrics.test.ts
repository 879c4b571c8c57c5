import { expect, test } from 'vitest';
import { Sandbox } from '../support/sandbox.ts';

const SLOW_FROM_3 = '[ $(cat n) -lt 3 ] && echo "Time: 920.8 ms" || echo "Time: 1.125 s"';

/** A metric that prints one of `texts` in each iteration. */
const printing = (texts, options = {}) => ({
  class: 'metric',
  cmd: 'echo "$TEXT"',
  env: { TEXT: texts },
  ...options,
});

const resultsOf = ({ steps }) =>
  steps.map(({ results }) => results.map(({ verdict, value, unit }) => [verdict, value, unit]));

/** Makes a report look as version 1.0 wrote it. */
function dropUnits(box, name) {
  box.write(name, box.read(name).replace(/,"unit":"[^"]*"/g, ''));
}

test('the values of all workers get one unit, and limits are compared in theirs', async () => {
  const box = new Sandbox();
  box.steps([printing(['920.8 ms', '1.125 s', '1m2.5s'], { max: '1s' })]);
  const { code } = await box.run('-n', '3', '-j', '2');
  const [results] = resultsOf(await box.json());
  const inMilliseconds = results.map(([, value, unit]) =>
    Math.round(value * (unit === 's' ? 1000 : 1)),
  );
  expect([code, ...results.map(([verdict]) => verdict)]).toEqual([1, 'good', 'bad', 'bad']);
  expect(inMilliseconds).toEqual([921, 1125, 62500]);
  expect(new Set(results.map(([, , unit]) => unit)).size).toBe(1);
});

test('a verdict that would be a guess is untestable, with the cause', async () => {
  const box = new Sandbox();
  const cases = [
    [['920 ms', '1.125 s'], { max: 1000 }, 'untestable', 'such as "1000 ms" or "1000 s"'],
    [['20 ms', '120 s'], { max: 60 }, 'bad', 'above the max'],
    [['5 ms', '5 MB'], {}, 'untestable', 'earlier values were in ms'],
    [['1.5'], { max: '2s' }, 'untestable', 'cannot be compared with the max of 2 s'],
    [['12.3k'], { max: 60 }, 'untestable', 'may or may not be in k'],
    [['12.3k'], { max: '0.06k' }, 'bad', 'above the max'],
    [['72,5'], { max: 60 }, 'untestable', '72.5 or 5'],
    [['1 234'], { max: 60 }, 'bad', 'either way'],
    [['1 234'], {}, 'untestable', '1234 or 234'],
    [['x time: [1 ms 2 ms 3 ms]'], { max: 9 }, 'untestable', 'changes its unit'],
  ];
  box.steps(cases.map(([texts, options]) => printing(texts, options)));
  await box.run('-n', '2');
  const last = (await box.json()).steps.map(({ results: [, { verdict, reason }] }) => [
    verdict,
    reason,
  ]);
  expect(last).toEqual(cases.map(([, , verdict, why]) => [verdict, expect.stringContaining(why)]));
});

test('git bisect run remembers the units of earlier commits', async () => {
  const box = new Sandbox();
  const commits = box.history(8);
  box.steps([{ class: 'metric', cmd: SLOW_FROM_3, max: 1000 }], '../steps.yaml');
  const args = ['--steps', '../steps.yaml', '-n1', '--report', '../r.yml', '--overwrite'];
  const runAt = (n) => {
    box.git('checkout', '-q', commits[n]);
    return box.bisector('run', ...args);
  };
  box.git('bisect', 'start', commits[7], commits[0]);
  expect([(await runAt(1)).code, (await runAt(5)).code]).toEqual([0, 125]);
  box.git('bisect', 'start', commits[7], commits[0]);
  // Alone, 1.125 s is below 1000. The next commit shows that this verdict may have been wrong.
  expect((await runAt(5)).stderr).toContain('Give the max a unit');
  expect(await runAt(1)).toMatchObject({ code: 253, stderr: expect.stringContaining('anew') });
  box.git('bisect', 'reset');
  expect((await box.bisect(commits, ...args, '-omax=1s')).culprit).toBe(commits[3]);
});

test('an old report gets its units back, for --resume and for compare', async () => {
  const box = new Sandbox();
  box.steps([printing(['920 ms', '1.1 s'])]);
  await box.run('-n', '1', '--report', 'old.yml');
  dropUnits(box, 'old.yml');
  box.steps([printing(['0.46 s'])], 'new.yaml');
  await box.bisector('run', '--steps', 'new.yaml', '-n', '1', '--report', 'new.yml');
  const compared = await box.bisector('compare', 'old.yml', 'new.yml', '--format', 'json');
  expect(JSON.parse(compared.stdout).metrics).toMatchObject([{ unit: 'ms', change: -0.5 }]);
  const { stdout } = await box.bisector('run', '--resume', '--report', 'old.yml', '-n', '2');
  expect(stdout).toContain('from 920 ms to 1100 ms');
  expect((await box.bisector('report', 'old.yml', '--format', 'markdown')).stdout).toContain(
    '1100 ms',
  );
});

test('hunt --metric follows a value across units, and calls no run good', async () => {
  const box = new Sandbox();
  const commits = box.history(6);
  const ends = ['--good', commits[0], '--bad', commits[5]];
  const { stdout, stderr } = await box.bisector(
    'hunt',
    ...ends,
    '--metric',
    SLOW_FROM_3,
    '-obad-if=Oops',
    '--verbose',
  );
  const { culprit, metric } = await box.json();
  expect(culprit).toBe(commits[3]);
  expect(metric.bad / metric.good).toBeCloseTo(1125 / 920.8);
  expect(stdout).toContain(`${metric.bad} ${metric.unit} at the bad end`);
  expect(stdout).toMatch(/Warning: the bad-if of metric\/metric, 'Oops', never matched/);
  expect(stderr).toMatch(/Iteration 1 at \w+: measured [\d.]+ m?s/);
  expect(stderr).not.toMatch(/Iteration.*good/);
});

test('hunt --wall-time times the command', async () => {
  const box = new Sandbox();
  const commits = box.history(2);
  await box.bisector(
    'hunt',
    '--good',
    commits[0],
    '--bad',
    commits[1],
    '--wall-time',
    'echo -5',
    '--max-runs',
    '1',
  );
  const [[[, value, unit]]] = resultsOf(await box.json());
  expect([value > 0, unit]).toEqual([true, 's']);
  expect((await box.bisector('hunt', '--resume', '--metric', 'echo -5')).code).toBe(254);
});

test("a reversed metric's gap is a share of the better end", async () => {
  const box = new Sandbox();
  const commits = box.history(2);
  const cmd = '[ $(cat n) = 0 ] && echo 200 ms || echo 100 ms';
  const hunt = (...args) =>
    box.bisector('hunt', '--good', commits[0], '--bad', commits[1], '--metric', cmd, ...args);
  expect((await hunt()).stdout).toContain('worse, by 100% (200 ms against 100 ms)');
  const asRate = await hunt('--invert', '-obetter=higher');
  expect(asRate.stdout).toContain('bad end is the one that measures worse, by 50% (100 ms');
});
