import { expect, test } from 'vitest';
import { Sandbox } from '../../support/sandbox.ts';

const NOISE = "seq -f 'noise %g' 100";
const FAILURE = 'the sum is wrong';
const TEST = `${NOISE}; [ ! -e bug ] || { echo 'error: ${FAILURE}'; exit 1; }`;

/** A history whose culprit changes many files. `output` has both streams, in order. */
function project(count = 8, culprit = 5) {
  const box = new Sandbox();
  const files = Object.fromEntries(Array.from({ length: 30 }, (_, n) => [`file${n}`, 'x\n']));
  const commits = box.history(count, (n) =>
    n === culprit
      ? { ...files, bug: '', n: `${n - 1}\n` }
      : { n: `${n < culprit ? n : culprit - 1}\n` },
  );
  const hunt = async (...args) => {
    const all = ['--good', commits[0], '--build-cost', '20', '--log', '../log', ...args];
    const { code, stdout } = await box.spawn('sh', ['-c', 'bisector hunt "$@" 2>&1', '-', ...all])
      .done;
    return { code, output: stdout, lines: stdout.trimEnd().split('\n') };
  };
  return { box, commits, hunt };
}

const count = (text, part) => text.split(part).length - 1;

test('a hunt of 256 commits fits one screen, and the log and the report keep the rest', async () => {
  const { box, commits, hunt } = project(256, 150);
  const { code, output, lines } = await hunt('--build', NOISE, '--test', TEST);
  expect(code).toBe(0);
  expect(lines.length, output).toBeLessThanOrEqual(60);
  expect(output).not.toMatch(/^noise/m);
  expect(output.match(new RegExp(`^ *error: ${FAILURE}$`, 'gm'))).toHaveLength(1);
  const { visited, runs, builds, culpritDetails } = await box.json();
  const told = visited.filter(({ commit }) => output.includes(commit.slice(0, 12)));
  expect(told).toEqual(visited);
  expect(culpritDetails).not.toHaveProperty('diff');
  expect(count(box.read('../log'), '\nnoise 100\n')).toBe(runs + builds);
  const report = (await box.bisector('report')).stdout;
  expect(report).toMatch(/The failure:.*Commits visited/s);
  expect(lines.at(-1)).toContain(commits[150]);
  expect(lines.at(-1)).toBe(report.trimEnd().split('\n').at(-1));
});

test.each([['--verbose'], ['--format=json'], ['--log-format=json']])(
  '%s shows every run and its output',
  async (flag) => {
    const { box, hunt } = project();
    const { output } = await hunt('--test', TEST, flag);
    const { runs, iterations, reproduce } = await box.json();
    expect(count(output, '\nnoise 100\n')).toBe(runs);
    expect(output.match(/Iteration \d+ at/g)).toHaveLength(iterations);
    expect(output.includes('Commits visited')).toBe(flag !== '--format=json');
    expect(reproduce).not.toContain('verbose');
  },
);

test.each(['a.c:1: error: no type', 'error[E0308]: mismatched types', './a.go:3:2: undefined: b'])(
  'the first build that fails shows "%s", and the end of its output',
  async (error) => {
    const { hunt } = project();
    const build = `echo '${error}'; ${NOISE}; [ $(cat n) = 0 ] || [ -e bug ] || exit 2`;
    const { output } = await hunt('--build', build, '--test', '[ ! -e bug ]');
    const [progress] = output.split('Candidates');
    expect(count(progress, 'untestable: build')).toBeGreaterThan(1);
    expect(count(progress, 'noise 100\n')).toBe(1);
    expect(progress).not.toContain('noise 50\n');
    expect(progress).toContain(` ${error}\n`);
  },
);

test('a step that aborts shows the end of its output', async () => {
  const { hunt } = project(256);
  const { code, output, lines } = await hunt(
    '--test',
    `${NOISE}; false`,
    '-overdicts=failure:abort',
  );
  expect(code).toBe(253);
  expect(count(output, 'noise 100\n')).toBe(1);
  expect(lines.length).toBeLessThan(40);
});

test('a hunt that ends early lists its candidates only if they may well hold the culprit', async () => {
  const many = await project(64, 40).hunt('--test', TEST, '--max-runs', '2');
  expect(many).toMatchObject({ code: 2, output: expect.not.stringContaining('Candidates') });
  const { hunt, commits } = project();
  const few = await hunt('--test', TEST, '--max-runs', '2');
  expect(few.output.split('Candidates')[1]).toContain(commits[5].slice(0, 12));
});

test('a commit that fails in another way than the bad end is told apart', async () => {
  const { box, commits, hunt } = project();
  const script = `[ $(cat n) != 4 ] || [ -e bug ] || { echo 'error: no such module'; exit 1; }; ${TEST}`;
  const { lines } = await hunt('--test', script);
  const lineOf = (all, n) => all.find((line) => line.includes(` ${commits[n].slice(0, 12)}  `));
  expect(lineOf(lines, 4)).toContain('failed in another way');
  expect(lineOf(lines, 7)).not.toContain('another');
  const report = (await box.bisector('report')).stdout.split('\n');
  expect(lineOf(report, 4)).toContain('another failure');
});

test('a bad end that does not build gets a warning at once, and no other diagnosis', async () => {
  const { hunt } = project(64, 60);
  const { lines } = await hunt('--build', '[ ! -e bug ]', '--test', 'true', '--max-runs', '30');
  const warnings = lines.filter((line) => line.includes('] warning: '));
  expect(warnings).toEqual([expect.stringContaining('bad end is untestable')]);
  const before = lines.slice(0, lines.indexOf(warnings[0]));
  expect(before.filter((line) => line.includes('passed'))).toEqual([]);
});
