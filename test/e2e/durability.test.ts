import { readFileSync, writeFileSync } from 'node:fs';
import { gunzipSync } from 'node:zlib';
import { describe, expect, test } from 'vitest';
import { loadJournal } from '../../src/report/report.ts';
import { lacks, runnable } from '../support/programs.ts';
import { awaitFile, Sandbox, seededRandom } from '../support/sandbox.ts';

const FORMATS = runnable(['r.yml', 'r.yml.gz', 'r.yml.xz']);
const numbersUpTo = (count) => Array.from({ length: count }, (_, index) => index + 1);

describe.each(FORMATS)('%s', (report) => {
  test('SIGKILL at 80 seeded points loses no iteration, and --resume leaves no gap', async () => {
    const box = new Sandbox();
    box.steps([
      {
        class: 'test',
        cmd: 'echo $BISECT_ITERATION; head -c $((BISECT_ITERATION % 9 ? 99 : 70000)) /dev/urandom',
      },
    ]);
    const random = seededRandom(report.length);
    const args = [
      'run',
      '--steps',
      'steps.yaml',
      '--report',
      report,
      '--resume',
      '--log',
      '/dev/null',
    ];
    for (let kill = 0; kill < 80; kill++) {
      const run = box.spawn('bisector', args, { stdio: ['ignore', 'ignore', 'pipe'] });
      await run.waitFor(new RegExp(`(.*\\n){${1 + Math.floor(random() * 8)}}`));
      // Spinning gives a finer delay than a timer can.
      for (const until = performance.now() + random() * 8; performance.now() < until; );
      const { stderr } = await run.kill('SIGKILL');
      const announced = Number([...stderr.matchAll(/Iteration (\d+)/g)].at(-1)?.[1] ?? 0);
      const numbers = (await loadJournal(box.path(report))).iterations.map(({ n }) => n);
      expect(numbers).toEqual(numbersUpTo(Math.max(numbers.length, announced)));
    }
    const total = (await box.json(report)).iterations + 2;
    await box.shell(`bisector run --resume --report ${report} -n ${total} >/dev/null`);
    expect((await box.bisector('report', report, '-oexport-logs=logs')).code).toBe(0);
    for (const n of numbersUpTo(total)) {
      const log = readFileSync(box.path(`logs/test/${n}/log_1_0`));
      expect(log.length).toBe(`${n}\n`.length + (n % 9 ? 99 : 70000));
    }
  }, 600_000);

  test.each([['X'], ['\0']])(
    'damage by %j is named, and --export saves the rest',
    async (filler) => {
      const box = new Sandbox();
      box.steps([{ class: 'test', cmd: 'echo $BISECT_ITERATION' }]);
      await box.run('-n', '20', '--report', report);
      const bytes = readFileSync(box.path(report));
      const middle = Math.floor(bytes.length / 2);
      writeFileSync(box.path(report), bytes.fill(filler, middle, middle + 300));

      for (const args of [
        ['report', report],
        ['run', '--resume', '--report', report],
        ['edit', report],
      ]) {
        const { code, stderr } = await box.bisector(...args);
        expect(code).toBe(254);
        expect(stderr).toMatch(/is damaged at line \d+.*\(byte \d+\).*--export/);
      }
      expect((await box.bisector('report', report, '--export', report)).stderr).toMatch(
        /another file/,
      );
      expect(readFileSync(box.path(report)).equals(bytes)).toBe(true);

      expect((await box.bisector('report', report, '--export', 'saved.yml')).stderr).toMatch(
        /is saved as saved.yml/,
      );
      const saved = (await box.json('saved.yml')).steps[0].results.map(
        ({ iteration }) => iteration,
      );
      expect(saved.length).toBeGreaterThanOrEqual(16);
      expect([saved[0], saved.at(-1)]).toEqual([1, 20]);
      await box.bisector('run', '--resume', '--report', 'saved.yml');
      expect((await box.json('saved.yml')).iterations).toBe(20);
    },
  );

  test('a full disk exits 254 and leaves a report that can be resumed', async () => {
    const box = new Sandbox();
    box.steps([{ class: 'test', cmd: 'head -c 3000 /dev/urandom' }]);
    const { code, stderr } = await box.shell(
      `ulimit -f 30; bisector run --steps steps.yaml -n 20 --report ${report} --log /dev/null >/dev/null`,
    );
    expect(code).toBe(254);
    expect(stderr).toMatch(/Cannot write the report .*EFBIG/);
    expect((await box.json(report)).iterations).toBeGreaterThan(3);
    await box.bisector('run', '--resume', '--report', report);
    expect(await box.json(report)).toMatchObject({ iterations: 20, verdict: 'good' });
  });

  test('a live report can be read, but takes no second writer until the first is dead', async () => {
    const box = new Sandbox();
    box.steps([
      {
        class: 'test',
        cmd: `[ $BISECT_ITERATION -lt 3 ] || { echo read''y; ${awaitFile('go')}; }`,
      },
    ]);
    const first = box.start('run', '--steps', 'steps.yaml', '-n', '4', '--report', report);
    await first.waitFor(/ready/);
    expect(await box.json(report)).toMatchObject({ iterations: 2, ending: null });
    await box.shell(`ln -s ${report} link`);
    for (const args of [
      ['run', '--resume', '--report', 'link'],
      ['run', '--steps', 'steps.yaml', '--overwrite', '--report', report],
      ['edit', report],
    ]) {
      expect((await box.bisector(...args)).stderr).toMatch(`locked: process ${first.pid}`);
    }
    await first.kill('SIGKILL');
    box.write('go', '');
    expect((await box.bisector('run', '--resume', '--report', report)).code).toBe(0);
    expect((await box.json(report)).iterations).toBe(4);
    expect(box.exists(`${report}.lock`)).toBe(false);
  });
});

test('of writers that start together, one wins', async () => {
  const box = new Sandbox();
  box.steps([{ class: 'test', cmd: 'echo ran >> trace' }]);
  const runs = await Promise.all(numbersUpTo(6).map(() => box.run('-n', '3', '--report', 'r.yml')));
  expect(runs.map(({ code }) => code).sort()).toEqual([0, 254, 254, 254, 254, 254]);
  expect(box.lines('trace')).toHaveLength(3);
});

test('runs with default reports never collide', async () => {
  const box = new Sandbox();
  box.steps([{ class: 'test', cmd: 'true' }]);
  await Promise.all(numbersUpTo(4).map(() => box.run('-n', '1')));
  expect((await box.json('--list')).reports).toHaveLength(4);
});

test.each([
  [['--report', 'steps.yaml/r.yml'], /Cannot write the report/],
  [['--report', '.', '--overwrite'], /not a regular file/],
  [['--log', '/dev/full'], /Cannot write the log \/dev\/full: no space left/],
  [['--report', 'steps.yaml', '--overwrite'], /is an input/],
  [['--log', 'steps.yaml'], /is an input/],
  [['--report', 'r.yml', '--log', 'r.yml'], /are one file/],
  [['--report', 'steps.yaml', '--resume'], /not a bisector report/],
])('%j exits 254 and loses nothing', async (args, message) => {
  const box = new Sandbox();
  const before = box.read(box.steps([{ class: 'test', cmd: 'true' }]).slice(box.dir.length));
  const { code, stderr } = await box.run('-n', '1', ...args);
  expect([code, box.read('steps.yaml')]).toEqual([254, before]);
  expect(stderr).toMatch(message);
});

test.skipIf(lacks('xz'))(
  'an existing report survives a refusal, a plan that is not valid, and a missing xz',
  async () => {
    const box = new Sandbox();
    box.steps([{ class: 'test', cmd: 'true' }]);
    await box.run('-n', '2', '--report', 'r.xz');
    const log = box.read('r.xz.log');
    expect((await box.run('--report', 'r.xz')).stderr).toMatch(/already exists.*--resume/);
    box.write('notes', 'no report');
    expect((await box.run('--report', 'notes')).stderr).toMatch(/already exists.*replace it\.$/m);
    expect((await box.run('--report', 'r.xz', '--overwrite', '-otimeout=soon')).code).toBe(254);
    const withoutXz = `PATH=/nowhere ${process.execPath} $(command -v bisector) run --steps steps.yaml --report r.xz --overwrite`;
    expect((await box.shell(withoutXz)).stderr).toMatch(/need the xz program/);
    expect([(await box.json('r.xz')).iterations, box.read('r.xz.log')]).toEqual([2, log]);
  },
);

test('content decides how a report is read and resumed, never its name', async () => {
  const box = new Sandbox();
  box.steps([{ class: 'test', cmd: 'true' }]);
  await box.run('-n', '1', '--report', 'r.yml');
  await box.shell('gzip < r.yml > renamed.xz && bisector run --resume --report renamed.xz -n 2');
  expect(
    gunzipSync(readFileSync(box.path('renamed.xz')))
      .toString()
      .match(/"type":"iteration"/g),
  ).toHaveLength(2);
});

test('a report that was cut inside its header is started afresh by --resume', async () => {
  const box = new Sandbox();
  box.steps([{ class: 'test', cmd: 'true' }]);
  box.write('r.yml', '--- {"type":"hea');
  expect((await box.bisector('report', 'r.yml')).stderr).toMatch(/holds no complete record/);
  expect((await box.run('--resume', '--report', 'r.yml', '-n', '1')).code).toBe(0);
});

test.each(['rm -r out', 'cp out/r.yml copy; mv copy out/r.yml'])(
  'a step that does "%s" loses no iteration',
  async (cmd) => {
    const box = new Sandbox();
    box.steps([
      { class: 'shell', cmd },
      { class: 'test', cmd: 'echo hello; [ $BISECT_ITERATION != 2 ]' },
    ]);
    expect((await box.run('-n', '3', '--report', 'out/r.yml')).code).toBe(1);
    expect((await box.json('out/r.yml')).counts).toMatchObject({ good: 2, bad: 1 });
  },
);

test('--log overwrites no report, and --export nothing else', async () => {
  const box = new Sandbox();
  box.steps([{ class: 'test', cmd: 'true' }]);
  await box.run('-n', '1', '--report', 'r.yml');
  expect((await box.run('-n', '1', '--log', 'r.yml')).stderr).toMatch(/would overwrite a report/);
  expect((await box.bisector('report', 'r.yml', '--export', 'steps.yaml')).stderr).toMatch(
    /is not a report/,
  );
});
