import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { briefDuration } from '../../src/util/format.ts';
import { type Row, ratio } from '../tables.ts';
import { type Bench, BISECTOR, memory, REFERENCE } from './measure.ts';

const LINE = 'CC      drivers/net/ethernet/example/main.o "with a warning"';
const printing = (megabytes: number): string => `yes '${LINE}' | head -c ${megabytes}000000`;

const BARE_READER = `const fs = require('fs'), fd = fs.openSync(process.argv[2]), buffer = Buffer.alloc(1 << 20);
let rest = '';
for (let size; (size = fs.readSync(fd, buffer)); ) {
  const lines = (rest + buffer.toString('utf8', 0, size)).split('\\n');
  rest = lines.pop();
  for (const line of lines) JSON.parse(line.slice(4));
}`;

/** Start-up, measured on a report of one iteration, is subtracted from both times. */
async function* timeReport(bench: Bench, work: string, rounds: number): AsyncGenerator<Row> {
  bench.write('bare.cjs', BARE_READER);
  await bench.time([BISECTOR, ...bench.runArguments({ cmd: 'true' }, 1, 'small.yml')]);
  const commands = [
    [BISECTOR, 'report'],
    ['node', 'bare.cjs'],
  ].flatMap((reader) => [
    [...reader, 'r.yml'],
    [...reader, 'small.yml'],
  ]);
  const [ours = 0, ourStart = 0, bare = 0, bareStart = 0] = await bench.medianTimes(
    rounds,
    commands,
  );
  const peak = await bench.measure([BISECTOR, 'report', 'r.yml']);
  yield [
    `\`report\` on ${work}, against a bare read and parse`,
    `${ratio(ours - ourStart, bare - bareStart)} (${briefDuration(ours)}), ${memory(peak)}`,
  ];
}

export async function* output(bench: Bench): AsyncGenerator<Row> {
  const wipe = 'rm -f a b r.yml r.yml.log; sync';
  for (const megabytes of [200, 2000]) {
    const args = bench.runArguments({ cmd: printing(megabytes) }, 1);
    // A report is synced to the disk and tee's files are not, so the disk's speed is in this ratio.
    const tee = ['bash', '-c', `${printing(megabytes)} | tee a b`];
    const [base, ours = 0] = await bench.medianTimes(
      megabytes > 200 ? 3 : 7,
      [tee, [BISECTOR, ...args]],
      wipe,
    );
    const theirs =
      REFERENCE && megabytes === 200 ? await bench.measure([...REFERENCE, ...args]) : undefined;
    bench.shell(wipe);
    const peak = await bench.measure([BISECTOR, ...args]);
    yield [
      `A step that prints ${megabytes} MB, against \`tee a b\``,
      `${ratio(ours, base)} (${briefDuration(ours)}), ${memory(peak)}`,
      theirs ? `${ratio(theirs.seconds, base)}, ${memory(theirs)}` : '',
    ];
  }
  yield* timeReport(bench, '2000 MB of output', 3);
}

export async function* longReport(bench: Bench): AsyncGenerator<Row> {
  await bench.time([BISECTOR, ...bench.runArguments({ cmd: 'true' }, 1)]);
  const [header, iteration = ''] = readFileSync(join(bench.dir, 'r.yml'), 'utf8').split('\n');
  const record = JSON.parse(iteration.slice(4));
  const copies = Array.from({ length: 100_000 }, (_, index) => {
    return `--- ${JSON.stringify({ ...record, n: index + 1, seq: index + 1 })}\n`;
  });
  bench.write('r.yml', `${header}\n${copies.join('')}`);
  yield* timeReport(bench, '100,000 iterations', 15);
}

export async function* cases(bench: Bench): AsyncGenerator<Row> {
  const measure = (count: number, iterations: number) => {
    const each = Array.from(
      { length: count },
      (_, n) => `<testcase classname="suite" name="case ${n}" time="0.01"/>\n`,
    );
    bench.write('cases.xml', `<testsuite>\n${each.join('')}</testsuite>\n`);
    const step = { cmd: 'cp cases.xml out.xml', results: 'out.xml' };
    return bench.measure([BISECTOR, ...bench.runArguments(step, iterations)]);
  };
  for (const [work, tenth, whole] of [
    ['A JUnit file of 100,000 cases', await measure(10_000, 1), await measure(100_000, 1)],
    ['1,000 iterations of 1,000 cases', await measure(1000, 100), await measure(1000, 1000)],
  ] as const) {
    const time = `${ratio(whole.seconds, tenth.seconds)} the time (${briefDuration(whole.seconds)})`;
    const space = `${ratio(whole.mebibytes, tenth.mebibytes)} the memory (${memory(whole)})`;
    yield [`${work}, against a tenth`, `${time}, ${space}`];
  }
}
