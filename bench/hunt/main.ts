/** Usage: npm run bench:hunt -- [--write] [--hunts N] [TABLE…] */
import { parseArgs } from 'node:util';
import { machine, percent, positiveNumber, type Row, ratio, runTables } from '../tables.ts';
import { GIT_BAYESECT, gitBisectRepeats } from './peers.ts';
import { summarise } from './simulate.ts';
import { SLOWDOWNS } from './slowdowns.ts';
import { type HistoryShape, randomHistory, SteadyWorld } from './steady-world.ts';
import { timeChoices } from './timing.ts';
import { bothEnds, scattered, stretchAnywhere, stretchOverCulprit } from './untestable.ts';
import type { Rates, Scenario } from './world.ts';
import { type NamedScenario, WORLDS } from './worlds.ts';

const { values, positionals } = parseArgs({
  options: { hunts: { type: 'string' }, write: { type: 'boolean' } },
  allowPositionals: true,
});
const hunts = positiveNumber('--hunts', values.hunts ?? '100');
const label = ([good, bad]: Rates): string => `${100 * good} → ${percent(bad)}`;

const COST_RATES: Rates[] = [
  [0, 1],
  [0, 0.5],
  [0, 0.1],
  [0.05, 0.3],
  [0.2, 0.8],
];

type Way = [name: string, Omit<Scenario, 'rates'>];

const WAYS: Way[] = [
  ['With proof, and no `--build-cost`', { measuresBuilds: true }],
  ['With proof and `outputs`', { restoreCost: 1 }],
  ['`--no-proof --good-rate 0`', { proof: false, stated: { goodRate: 0 } }],
  [
    '`--no-proof --good-rate 0 --bad-rate 100`',
    { proof: false, stated: { goodRate: 0, badRate: 100 } },
  ],
];

function* cost(ways: Way[]): Generator<Row> {
  yield ['Cost (wrong)', ...COST_RATES.map(label)];
  for (const [name, way] of ways) {
    const cells = COST_RATES.map((rates) => {
      const { goodRate = 100 * rates[0], badRate = 100 * rates[1] } = way.stated ?? {};
      if (goodRate !== 100 * rates[0] || badRate !== 100 * rates[1]) return '';
      const { time, wrong } = summarise({ rates, ...way }, hunts);
      return `${Math.round(time)} (${percent(wrong)})`;
    });
    yield [name, ...cells];
  }
}

function* peers(): Generator<Row> {
  yield* cost([
    ['A hunt, with its proof', {}],
    ['A hunt with `--no-proof`', { proof: false }],
  ]);
  const [steps, buildCost] = [Math.log2(1024), 20];
  const calculated = COST_RATES.map(
    (rates) => steps * (buildCost + gitBisectRepeats(rates, steps, 0.95)),
  );
  yield ['`git bisect`, told both rates (calculated)', ...calculated];
  yield [
    'git_bayesect (measured apart)',
    ...COST_RATES.map((rates) => GIT_BAYESECT[label(rates)] ?? ''),
  ];
}

function* outcomes(cases: NamedScenario[]): Generator<Row> {
  yield ['Failure rate', 'Case', 'Right', 'Wrong', 'Not found', 'Runs', 'Most runs', 'Builds'];
  for (const [name, scenario, mostHunts = hunts] of cases) {
    const count = Math.min(hunts, mostHunts);
    const { right, wrong, kinds, runs, mostRuns, builds } = summarise(scenario, count);
    const others = Object.entries(kinds)
      .filter(([outcome, share]) => outcome !== 'found' && share > 0)
      .map(([outcome, share]) => `${percent(share)} ${outcome}`);
    const answers = [percent(right), percent(wrong), others.join(', ')];
    const title = count < hunts ? `${name} (only ${count} hunts)` : name;
    yield [label(scenario.rates), title, ...answers, runs, mostRuns, builds.toFixed(1)];
  }
}

function* slowdowns(): Generator<Row> {
  const answers = ['Named', 'Useful', 'Wrong', 'No answer'];
  yield ['Slowdown', 'Noise: run, build, tree', 'Case', ...answers, 'Runs', 'Builds'];
  for (const [name, scenario] of SLOWDOWNS) {
    const { change = 0, run = 0, build = 0, tree = 0 } = scenario.metric ?? {};
    const { right, useful, wrong, kinds, runs, builds } = summarise(scenario, hunts);
    const shares = [kinds.found ?? 0, useful, wrong, Math.max(0, 1 - right - wrong)].map(percent);
    yield [`${change}%`, `${run}, ${build}, ${tree}%`, name, ...shares, runs, builds.toFixed(1)];
  }
}

function* workers(): Generator<Row> {
  yield ['0 → 10%', 'Workers', 'Right', 'Time', 'Sooner', 'Runs', 'Builds'];
  for (const [name, failureTime] of [
    ['runs take equally long', 1],
    ['failures are 20 times quicker', 0.05],
  ] as const) {
    let alone: number | undefined;
    for (const workers of [1, 4, 8]) {
      const summary = summarise({ rates: [0, 0.1], workers, failureTime }, hunts);
      const { right, time, runs, builds } = summary;
      alone ??= time;
      yield [name, workers, percent(right), time, ratio(alone, time), runs, builds];
    }
  }
}

function oddBoard(rates: Rates, odd: Rates, workers: number): NamedScenario {
  return [`1 of ${workers} has ${label(odd)}`, { rates, oddBoard: odd, workers }];
}

function severalCauses(name: string, shape: HistoryShape): NamedScenario {
  const world: Scenario['world'] = (random) => new SteadyWorld(randomHistory(shape, random));
  return [name, { rates: [0, 1], world, measuresBuilds: true, buildCost: 2 }];
}

function* timing(): Generator<Row> {
  yield ['Commits, with merges', 'Build cost', 'Boards', 'Median choice', 'Slowest choice'];
  for (const [size, buildCost, boards] of [
    [20_000, 20, 1],
    [20_000, 0, 1],
    [20_000, 20, 4],
    [20_000, 20, 64],
    [100_000, 20, 1],
    [100_000, 0, 1],
  ] as const) {
    const { median, most } = timeChoices(size, buildCost, boards);
    yield [size, buildCost, boards, `${median.toFixed(1)} ms`, `${most.toFixed(0)} ms`];
  }
}

const SIMULATED: Record<string, () => Iterable<Row>> = {
  cost: () => cost(WAYS),
  worlds: () => outcomes(WORLDS),
  causes: () =>
    outcomes([
      severalCauses('2 faults', { size: 24, faults: 2 }),
      severalCauses('3 faults', { size: 24, faults: 3 }),
      severalCauses('3 faults, each touched again', { size: 24, faults: 3, touches: 1 }),
      severalCauses('3 faults, and a broken build', { size: 24, faults: 3, breakages: 1 }),
      severalCauses('3 faults in 256 commits', { size: 256, faults: 3 }),
    ]),
  slowdowns,
  rates: () =>
    outcomes([
      ['', { rates: [0, 0.03] }],
      ['', { rates: [0, 0.25] }],
      ['', { rates: [0.01, 0.1] }],
      ['', { rates: [0.02, 0.98] }],
      ['', { rates: [0.1, 0.5] }],
      ['', { rates: [0.3, 0.6] }],
      ['', { rates: [0.5, 1] }],
      ['', { rates: [0.7, 0.95] }],
      ['confidence 50%', { rates: [0.2, 0.8], confidence: 0.5 }],
      ['confidence 99.99%', { rates: [0.2, 0.8], confidence: 0.9999 }],
    ]),
  histories: () =>
    outcomes([
      ['merges', { rates: [0, 1], merges: true }],
      ['merges', { rates: [0.05, 0.3], merges: true }],
      ['merges', { rates: [0.2, 0.8], merges: true }],
      ['1 commit', { rates: [0, 1], size: 1 }],
      ['3 commits', { rates: [0.05, 0.3], size: 3 }],
    ]),
  untestable: () =>
    outcomes([
      ['200 in a row', { rates: [0, 0.5], untestable: stretchAnywhere }],
      ['200 in a row, merges', { rates: [0, 0.5], untestable: stretchAnywhere, merges: true }],
      ['100 over the culprit', { rates: [0, 1], untestable: stretchOverCulprit }],
      ['100 over the culprit', { rates: [0.2, 0.8], untestable: stretchOverCulprit }],
      ['30% scattered', { rates: [0, 0.5], untestable: scattered }],
      ['50 at each end', { rates: [0, 0.5], untestable: bothEnds }],
    ]),
  ends: () =>
    outcomes([
      ['', { rates: [0, 0] }],
      ['', { rates: [0.3, 0.3] }],
      ['1 commit', { rates: [0.3, 0.3], size: 1 }],
      ['', { rates: [1, 1] }],
      ['', { rates: [1, 0] }],
      ['', { rates: [0.3, 0.05] }],
    ]),
  workers,
  boards: () =>
    outcomes([
      oddBoard([0, 0.3], [0.3, 0.5], 2),
      oddBoard([0, 0.1], [0.2, 0.28], 4),
      oddBoard([0, 0.3], [0, 0], 2),
      oddBoard([0, 1], [0, 0], 4),
      oddBoard([0, 0], [0, 0.5], 4),
      oddBoard([0, 0], [0.3, 0.3], 2),
    ]),
  stuck: () =>
    outcomes([
      ['all fail', { rates: [0, 1], sticks: { within: 270, result: 'failed', boards: 'all' } }],
      [
        'all fail',
        { rates: [0.05, 0.3], sticks: { within: 620, result: 'failed', boards: 'all' } },
      ],
      ['all pass', { rates: [0, 0.5], sticks: { within: 350, result: 'passed', boards: 'all' } }],
      [
        'all fail on 1 of 4',
        { rates: [0, 0.3], workers: 4, sticks: { within: 190, result: 'failed', boards: 'one' } },
      ],
    ]),
};

const caption = `Figures are from ${hunts} hunts each.`;
await runTables(
  {
    ...Object.fromEntries(
      Object.entries(SIMULATED).map(([name, rows]) => [name, { rows, caption }]),
    ),
    peers: {
      rows: peers,
      caption,
      page: new URL('../../docs/reference/method.md', import.meta.url),
    },
    timing: { rows: timing, caption: machine() },
  },
  {
    page: new URL('README.md', import.meta.url),
    names: positionals,
    write: values.write,
    command: (name) =>
      `npm run bench:hunt -- --write ${values.hunts ? `--hunts ${hunts} ` : ''}${name}`,
  },
);
