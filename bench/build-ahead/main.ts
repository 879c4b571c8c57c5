/**
 * Times real hunts with and without --build-ahead.
 * Usage: npm run bench:build-ahead -- [--write] [--seconds N]
 */
import { parseArgs } from 'node:util';
import { Bench, BISECTOR } from '../overhead/measure.ts';
import { machine, positiveNumber, type Row, ratio, runTables } from '../tables.ts';

const { values } = parseArgs({
  options: { seconds: { type: 'string', default: '20' }, write: { type: 'boolean' } },
});
const seconds = positiveNumber('--seconds', values.seconds);
const COMMITS = 1024;
const CULPRITS = [137, 410, 683, 956];

/** The steps sleep, as they do on a machine that waits for its board and has cores to spare. */
async function timeHunt(culprit: number, flags: string[]): Promise<number> {
  const bench = new Bench();
  const commits = Array.from({ length: COMMITS + 1 }, (_, n) => {
    const file = `M 644 inline ${n === culprit ? 'bug' : 'n'}\ndata ${`${n}`.length}\n${n}\n`;
    return `commit refs/heads/line\ncommitter b <b@example.invalid> now\ndata 0\n${file}`;
  });
  bench.write('.git/commits', commits.join(''));
  bench.shell('git fast-import --quiet --date-format=now < .git/commits');
  const ends = ['--good', `line~${COMMITS}`, '--bad', 'line'];
  const steps = [
    '--build',
    `sleep ${seconds}; ls > out`,
    '--test',
    `sleep ${seconds}; ! grep bug out`,
  ];
  try {
    return await bench.time([BISECTOR, 'hunt', ...ends, ...steps, ...flags]);
  } finally {
    bench.remove();
  }
}

async function* rows(): AsyncGenerator<Row> {
  yield ['Hunt', 'Without', '`--build-ahead 1`', '`--build-ahead 2`'];
  for (const proof of [[], ['--no-proof']]) {
    const [plain = 0, ...ahead] = await Promise.all(
      ['0', '1', '2'].map(async (spares) => {
        const flags = [...proof, '--build-ahead', spares];
        const times = await Promise.all(CULPRITS.map((culprit) => timeHunt(culprit, flags)));
        return times.reduce((total, time) => total + time) / times.length;
      }),
    );
    const cells = ahead.map((time) => `${time.toFixed(0)} s, ${ratio(plain, time)} sooner`);
    yield [proof.length > 0 ? '`--no-proof`' : 'With proof', `${plain.toFixed(0)} s`, ...cells];
  }
}

const caption = `Each time is the mean of ${CULPRITS.length} hunts, whose builds and tests take ${seconds} s each.\n${machine()}`;
await runTables(
  { savings: { rows, caption } },
  {
    page: new URL('README.md', import.meta.url),
    names: [],
    write: values.write,
    command: () => `npm run bench:build-ahead -- --write --seconds ${seconds}`,
  },
);
