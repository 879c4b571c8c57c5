import { briefDuration } from '../../src/util/format.ts';
import { type Row, ratio } from '../tables.ts';
import { type Bench, BISECTOR, memory, REFERENCE } from './measure.ts';

async function againstBaseline(
  bench: Bench,
  iterations: number,
  baseline: string[],
  rounds: number,
) {
  const args = bench.runArguments({ cmd: 'true' }, iterations);
  const [base, ours = 0] = await bench.medianTimes(rounds, [baseline, [BISECTOR, ...args]]);
  const [theirs] = REFERENCE
    ? await bench.medianTimes(Math.ceil(rounds / 8), [[...REFERENCE, ...args]])
    : [];
  return {
    ours: `${ratio(ours, base)} (${briefDuration(ours)})`,
    theirs: theirs ? ratio(theirs, base) : '',
  };
}

export async function* startup(bench: Bench): AsyncGenerator<Row> {
  const { ours, theirs } = await againstBaseline(bench, 1, ['node', '-e', '0'], 41);
  yield ['`run -n 1` of `true`, against `node -e 0`', ours, theirs];
}

export async function* iterations(bench: Bench): AsyncGenerator<Row> {
  const loop = ['bash', '-c', 'for ((i = 0; i < 500; i++)); do bash -c true; done'];
  const { ours, theirs } = await againstBaseline(bench, 500, loop, 7);
  yield ['500 iterations of `true`, against a bash loop', ours, theirs];
}

export async function* longRun(bench: Bench): AsyncGenerator<Row> {
  const reached = new Map<number, number>();
  const command = [BISECTOR, ...bench.runArguments({ cmd: 'true' }, 50_000)];
  const whole = await bench.measure(command, (text) => {
    for (const [, thousands] of text.matchAll(/Iteration (\d+)000 of/g)) {
      reached.set(Number(thousands), performance.now());
    }
  });
  const thousand = (which: number): number =>
    Number(reached.get(which)) - Number(reached.get(which - 1));
  yield [
    '50,000 iterations: the last thousand against the second',
    `${ratio(thousand(50), thousand(2))}, ${memory(whole)}`,
  ];
}

export async function* workers(bench: Bench): AsyncGenerator<Row> {
  const args = [BISECTOR, ...bench.runArguments({ cmd: 'sleep 1' }, 192)];
  const alone = await bench.time(args);
  for (const jobs of [4, 64]) {
    const together = await bench.time([...args, '--jobs', `${jobs}`]);
    yield [`192 iterations of \`sleep 1\` on ${jobs} workers`, `${ratio(alone, together)} sooner`];
  }
  const launched = await bench.time([...args, '--jobs', '64', '--launcher', 'env']);
  yield [
    'The same on 64 workers that a launcher starts on this machine',
    `${ratio(alone, launched)} sooner`,
  ];
  const busy = await bench.time([
    BISECTOR,
    ...bench.runArguments({ cmd: 'true' }, 3000),
    '--jobs',
    '64',
  ]);
  yield ['The most that one coordinator starts', `${Math.round(3000 / busy)} commands a second`];
}
