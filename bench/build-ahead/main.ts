/** Times real hunts with and without --build-ahead. Usage: main.ts [SECONDS A BUILD AND A TEST] */
import { Bench, BISECTOR, ratio } from '../overhead/measure.ts';

const seconds = Number(process.argv[2] ?? 5);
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

console.log('| Hunt | Without | `--build-ahead 1` | `--build-ahead 2` |\n|---|---|---|---|');
for (const proof of [[], ['--no-proof']]) {
  const [plain = 0, ...ahead] = await Promise.all(
    ['0', '1', '2'].map(async (spares) => {
      const flags = [...proof, '--build-ahead', spares];
      const times = await Promise.all(CULPRITS.map((culprit) => timeHunt(culprit, flags)));
      return times.reduce((total, time) => total + time) / times.length;
    }),
  );
  const cells = ahead.map((time) => `${time.toFixed(0)} s, ${ratio(plain, time)} sooner`);
  const name = proof.length > 0 ? '`--no-proof`' : 'With proof';
  console.log(`| ${[name, `${plain.toFixed(0)} s`, ...cells].join(' | ')} |`);
}
