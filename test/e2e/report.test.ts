import { readdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { gunzipSync } from 'node:zlib';
import { expect, test } from 'vitest';
import { FORMAT_VERSION } from '../../src/report/records.ts';
import { lacks } from '../support/programs.ts';
import { ROOT, Sandbox } from '../support/sandbox.ts';

async function finished(...args) {
  const box = new Sandbox();
  box.commit('A subject');
  box.steps([
    { class: 'build', cmd: 'true' },
    {
      class: 'test',
      name: 'loop',
      cmd: 'seq 30; echo "in $BISECT_ITERATION"; [ $((BISECT_ITERATION % 10)) != 0 ]',
    },
  ]);
  return { box, run: await box.run('-n', '21', '--report', 'r.yml', ...args) };
}

test('the text folds passes, shows the first failure, and is what run printed', async () => {
  const { box, run } = await finished('--desc', 'At {commit} {{date}} {x}');
  const { code, stdout } = await box.bisector('report');
  expect(code).toBe(1);
  expect(run.stdout.endsWith(stdout)).toBe(true);
  expect(stdout).toMatch(
    `Description: At ${box.git('rev-parse', '--short=12', 'HEAD')} {date} {x}\n`,
  );
  expect(stdout).toMatch(/^Average iteration runtime: 0:00:\d\d\.\d{6}$/m);
  expect(stdout).toMatch(/^test\/loop \(test\) in 0:00:\d\d \[BAD\]\n {4}command: seq 30/m);
  expect(stdout).toContain('#1-9: OK (9 iterations)\n    #10: returned 1, bisect bad\n');
  expect(stdout).toMatch(/first failure, #10:\n {6}\| 22\n.*\| in 10\n/s);
  expect(stdout).toContain('Failure rate: 2/21 (9.5%), 95% interval 1.2% to 30.4%');
  expect(stdout).toMatch(/\nOverall bisect result: bad commit\n$/);
  expect((await box.bisector('report', '-oshow-basic')).stdout).toContain('#5 : OK');
  expect((await box.bisector('report', '-overbose')).stdout).toContain(
    '#5 : returned 0, bisect good',
  );
  const issuesOnly = (await box.bisector('report', '-oignore-non-issue')).stdout;
  expect(issuesOnly).toContain('bisect bad');
  expect(issuesOnly).not.toContain('OK');
});

test('filters change the verdict, and a clean run says what it rules out', async () => {
  const { box } = await finished();
  const clean = await box.bisector('report', '-oiterations=1-9,21-999999999');
  expect(clean.code).toBe(0);
  expect(clean.stdout).toContain('rules out a rate above 25.9%');
  expect((await box.bisector('report', '--only', 'build')).code).toBe(0);
  expect((await box.bisector('report', '--allowed-bad', '9.6')).code).toBe(0);
  expect((await box.bisector('report', '-oiterations=100')).code).toBe(125);
});

test('--format json prints one object and nothing else', async () => {
  const { box } = await finished();
  const report = await box.json('--skip', 'nothing');
  expect(report).toMatchObject({
    verdict: 'bad',
    iterations: 21,
    subject: 'A subject',
    counts: { good: 19, bad: 2 },
  });
  expect(report.steps[1]).toMatchObject({
    name: 'loop',
    class: 'test',
    category: 'test',
    verdict: 'bad',
  });
  expect(report.steps[1].results[9]).toMatchObject({ iteration: 10, verdict: 'bad', exitCode: 1 });
});

test.skipIf(lacks('xz'))('--export copies the whole report into any compression', async () => {
  const { box } = await finished();
  for (const [from, to] of [
    ['r.yml', 'a.gz'],
    ['a.gz', 'out/b.xz'],
    ['out/b.xz', 'c.pickle'],
  ]) {
    expect(
      (await box.bisector('report', from, '--export', to, '--only', 'build', '--cache')).code,
    ).toBe(0);
  }
  const records = (name) => box.lines(name).map((line) => JSON.parse(line.slice(4)));
  expect(records('c.pickle')).toEqual(records('r.yml'));
});

test('edit changes what a resumed run does, and refuses a bad value', async () => {
  const { box } = await finished();
  const before = box.read('r.yml');
  expect((await box.bisector('edit', 'r.yml', '-otrials=0')).code).toBe(254);
  expect(box.read('r.yml')).toBe(before);
  await box.bisector('edit', '-oloop.cmd=echo edited >> trace');
  await box.bisector('run', '--resume', '-n', '23');
  expect(box.lines('trace')).toEqual(['edited', 'edited']);
  expect(box.read('r.yml').startsWith(before)).toBe(true);
});

test('export-logs names each trial, and no step name leaves the folder or hides another', async () => {
  const box = new Sandbox();
  box.steps([
    { class: 'test', name: 'a', trials: 2, cmd: 'echo first; [ $BISECT_TRIAL = 2 ]' },
    { class: 'test', name: 'a', timeout: 0.05, cmd: 'sleep 100' },
    { class: 'macro', iterations: 1, steps: [{ class: 'shell', name: 'NAME', cmd: 'true' }] },
  ]);
  await box.run('-n', '1', '--report', 'r.yml');
  box.write('r.yml', box.read('r.yml').replace('"NAME"', '"../../up"'));
  await box.bisector('report', 'r.yml', '-oexport-logs');
  const files = readdirSync(box.path('logs'), { recursive: true }).filter((name) =>
    name.includes('log_'),
  );
  expect(files.sort()).toEqual([
    '__.._up/1/1/log_1_0',
    'a.2/1/log_1_None',
    'a/1/log_1_1',
    'a/1/log_2_0',
  ]);
  expect(box.read('logs/a/1/log_2_0')).toBe('first\n');
});

test('escape sequences in names and output stay out of the text', async () => {
  const box = new Sandbox();
  box.steps([
    { class: 'test', name: 'a\x1b[2Jb', cmd: 'printf "10%%\\r\\e[31mred\\e[0m\\a\\n"; false' },
  ]);
  await box.run('-n', '1');
  const { stdout } = await box.bisector('report');
  expect(stdout).toContain('test/ab (test)');
  expect(stdout).toContain('  | red\n');
});

test('a pickle is refused with the way to convert it, and a full stdout is an error', async () => {
  const { box } = await finished();
  box.write('old.pickle', Buffer.from([0x80, 4, 0x4e, 0x2e]));
  expect((await box.bisector('report', 'old.pickle')).stderr).toMatch(
    /pickle.*--export report.yml/,
  );
  expect((await box.shell('bisector report > /dev/full')).code).toBe(254);
});

const sample = (name) => join(ROOT, `test/report/fixtures/${name}`);
const versionOf = (text) => JSON.parse(text.slice(4, text.indexOf('\n'))).version;

// Reports that a released version wrote. They must open, whole, in every later one.
test.each([
  [1, 'run'],
  [1, 'hunt'],
  [2, 'run'],
  [2, 'hunt'],
  [3, 'run'],
  [3, 'hunt'],
])('a report of format %i, of a %s, still reads the same', async (version, kind) => {
  const path = sample(`format-${version}-${kind}`);
  const expected = JSON.parse(readFileSync(`${path}.json`, 'utf8'));
  expect(await new Sandbox().json(`${path}.yml`)).toMatchObject(expected);
});

test('an old report keeps its version in a copy, and takes the new one once it is amended', async () => {
  const box = new Sandbox();
  const original = readFileSync(sample('format-1-run.yml'), 'utf8');
  await box.bisector('report', sample('format-1-run.yml'), '--export', 'r.yml');
  expect(versionOf(box.read('r.yml'))).toBe(1);
  expect((await box.bisector('edit', 'r.yml', '-obuild.trials=2')).code).toBe(0);
  expect(versionOf(box.read('r.yml'))).toBe(FORMAT_VERSION);
  const parse = (line) => JSON.parse(line.slice(4));
  expect(box.lines('r.yml').slice(1, -1).map(parse)).toEqual(
    original.trimEnd().split('\n').slice(1).map(parse),
  );
});

test('an old report that is cut off resumes, under the new version', async () => {
  const { box } = await finished();
  box.write(
    'r.yml',
    box
      .read('r.yml')
      .replace(/"version":\d+/, '"version":1')
      .slice(0, -100),
  );
  await box.bisector('run', '--resume');
  expect(versionOf(box.read('r.yml'))).toBe(FORMAT_VERSION);
  expect(await box.json()).toMatchObject({ iterations: 21, ending: 'completed' });
});

test.each([
  ['format-1-steady', 6, 'revert'],
  ['format-2-steady', 6, 'revert'],
  // By then it has stored that the revert conflicts.
  ['format-2-steady', -6, 'parent'],
])(
  'the killed hunt %s resumes in its repository, from record %i',
  async (name, records, method) => {
    const box = new Sandbox();
    await box.shell(`bash ${sample('released/history.sh')}`);
    const lines = gunzipSync(readFileSync(sample(`released/${name}.yml.gz`)))
      .toString()
      .replaceAll('/tmp/project', box.dir)
      .split(/(?<=\n)/);
    box.write('../r.yml', lines.slice(0, records).join(''));
    const before = await box.json('../r.yml');
    const { stdout } = await box.bisector(
      'hunt',
      '--resume',
      '--report',
      '../r.yml',
      '--format',
      'json',
    );
    const after = JSON.parse(stdout);
    expect(after).toMatchObject({
      culprit: box.git('rev-parse', 'main~4'),
      proof: { method },
    });
    expect(after.steps[0].results.slice(0, before.steps[0].results.length)).toEqual(
      before.steps[0].results,
    );
    expect(versionOf(box.read('../r.yml'))).toBe(FORMAT_VERSION);
  },
);
