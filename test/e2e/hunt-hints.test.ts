// What a hunt makes of what the user knows, through real git.
import { describe, expect, test } from 'vitest';
import { badFrom, huntRepository, huntResultOf } from '../support/hunting.ts';
import { BISECTOR } from '../support/sandbox.ts';

const QUICK = ['--build-cost', '5', '--format', 'json'];
const visitedIn = (result) => result.visited.map(({ commit }) => commit);

describe('with no ends', () => {
  test('it looks back by way of a tag, past commits that lack the test, and resumes', async () => {
    const { box, commits } = huntRepository(200, (n) =>
      n === 100 ? { 'check.sh': `${badFrom(150)}\n` } : {},
    );
    box.git('tag', '-a', '-m', 'release', 'v1', commits[175]);
    const start = (...args) => huntResultOf(box.start('hunt', ...args, ...QUICK));
    const first = await start('--test', './check.sh', '--max-runs', '3');
    expect(first).toMatchObject({ code: 2, candidates: [] });
    const result = await start('--resume');
    expect(result).toMatchObject({ code: 0, culprit: commits[150] });
    expect(visitedIn(result)).toContain(commits[175]);
    expect(result.endNames).toEqual({ good: [commits[103]], bad: 'HEAD' });
  });

  test('a test that passes at HEAD is tried nowhere else', async () => {
    const { box } = huntRepository();
    const args = ['--test', 'true', '--bad-rate', '100', '--confidence', '50', ...QUICK];
    const result = await huntResultOf(box.start('hunt', ...args));
    expect(result).toMatchObject({ code: 3, builds: 1 });
    expect(result.reason).toContain('never failed at the bad end');
    // The runs contradict the stated rate, so a far rarer failure must be ruled out.
    expect(result.ruledOut).toBeLessThanOrEqual(0.01);
  });

  test('a bad end that does not build is shown with its output', async () => {
    const { box } = huntRepository();
    const build = 'echo "no $((1 + 1))nd compiler"; false';
    const { code, stdout } = await box.bisector('hunt', '--build', build, '--test', 'true');
    expect(code).toBe(2);
    expect((await box.bisector('report')).stdout).toContain(
      'Range: the history of HEAD, with no good end so far',
    );
    expect(stdout).toMatch(/is untestable:\n.*\n +no 2nd compiler/);
  });

  test('a shallow clone is named as the reason to stop', async () => {
    const { box } = huntRepository();
    const clone = `git clone -q --depth 5 "file://$PWD" clone && cd clone`;
    const { code, stdout } = await box.shell(`${clone} && ${BISECTOR} hunt -v --test false`);
    expect(code).toBe(2);
    expect(stdout).toContain('git fetch --unshallow');
    expect(stdout).not.toMatch(/<- good end|good side/);
  });
});

test('a git bisect that went astray, a wrong suspect and a wrong rate only cost time', async () => {
  const { box, commits, hunt } = huntRepository(32, (n) => (n === 25 ? { 'a.c': '' } : {}));
  const marks = `git bisect start main ${commits[0]}; git bisect good ${commits[16]}; git bisect bad ${commits[17]}`;
  await box.shell(`${marks}; git bisect log > ../log; git bisect reset`);
  const hints = ['--known', '../log', '--suspect', 'a.c', '--bad-rate', '10'];
  const result = await hunt('--test', badFrom(7), ...hints);
  expect(result).toMatchObject({ code: 0, culprit: commits[7] });
  expect(result.stderr).toContain('The runs contradict --bad-rate 10');
  expect((await box.bisector('hunt', '--resume', '--suspect', 'n')).stderr).toContain('--known');
});

test('the log of a git bisect gives the ends, even while HEAD is at a good commit', async () => {
  const { box, commits } = huntRepository(32, (n) => (n === 20 ? { bug: '' } : {}));
  box.git('bisect', 'start', 'main', commits[2]);
  box.git('bisect', 'bad', commits[17]);
  const head = box.git('rev-parse', 'HEAD');
  const hunt = `${BISECTOR} hunt --known - --test '[ ! -e bug ]' ${QUICK.join(' ')}`;
  const { stdout } = await box.shell(`git bisect log | ${hunt}`);
  expect(JSON.parse(stdout)).toMatchObject({
    culprit: commits[20],
    endNames: { good: [commits[2]], bad: commits[31] },
  });
  expect(box.git('rev-parse', 'HEAD')).toBe(head);
});

test('hints are kept over --resume', async () => {
  const { box, commits, hunt } = huntRepository(64, (n) => (n === 50 ? { bug: '' } : {}));
  const hints = ['--suspect', 'bug', '--skip-commits', `${commits[0]}..${commits[40]}`];
  expect(await hunt('--test', '[ ! -e bug ]', ...hints, '--max-runs', '1')).toMatchObject({
    code: 2,
  });
  const result = await huntResultOf(box.start('hunt', '--resume', ...QUICK));
  expect(result.culprit).toBe(commits[50]);
  // Without the hints, the search would have tried older commits too.
  expect(visitedIn(result)[0]).toBe(commits[49]);
});

test('a file in a flaky failure makes its commit likelier, and the report needs no git', async () => {
  const { box, commits, hunt } = huntRepository(16, (n) => (n === 5 ? { 'lib/a.py': '' } : {}));
  const trace = `echo '  File "'$PWD'/lib/a.py", line 3, in f'; exit 1`;
  const report = box.path('../hunt.yml');
  const result = await hunt(
    '--test',
    `${badFrom(5)} || { ${trace}; }`,
    '--report',
    report,
    '--bad-rate',
    '90',
  );
  expect(result.culprit).toBe(commits[5]);
  expect(result.stderr).toContain('The failure names lib/a.py, which makes 1 commit likelier');
  const again = await box.shell(`cd .. && ${BISECTOR} report --format json hunt.yml`);
  expect(JSON.parse(again.stdout).visited).toEqual(result.visited);
});

test('skipped commits are never visited, even if they are ends', async () => {
  const { commits, hunt } = huntRepository();
  const skips = [commits[0], 'main', `${commits[6]}..${commits[9]}`];
  const result = await hunt('--test', badFrom(8), ...skips.flatMap((s) => ['--skip-commits', s]));
  expect(result.code).toBe(2);
  expect(result.candidates.map(({ commit }) => commit)).toEqual(commits.slice(7, 11).reverse());
  expect(result.reason).toContain('start a new hunt without it');
  expect(result.candidates.at(-1).skipped).toBe(`--skip-commits ${skips[2]}`);
  for (const n of [0, 7, 8, 9, 15]) expect(visitedIn(result)).not.toContain(commits[n]);
});

test('a person can skip, undo, leave and come back', async () => {
  const { box, commits } = huntRepository(9);
  const answer = (lines, args) =>
    box.shell(`printf '${lines}' | ${BISECTOR} hunt ${args} --format json`);
  const left = await answer('fail\\nundo\\ns\\nu\\np\\n', `--ask --good ${commits[0]}`);
  expect(left.code).toBe(253);
  expect(JSON.parse(left.stdout).reason).toContain('--resume');
  const { code, stdout } = await answer('f\\np\\np\\np\\n', '--resume');
  expect(code).toBe(0);
  const { culprit, candidates, parents, visited } = JSON.parse(stdout);
  expect(candidates[0]).toMatchObject({ commit: culprit, runs: 1, failures: 1 });
  expect(parents).toMatchObject([{ runs: 1, failures: 0 }]);
  expect(visited.filter(({ skipped }) => skipped)).toEqual([]);
  expect(visited.filter(({ failures }) => failures > 0)).toHaveLength(1);
});

test('a person who never sees the failure is asked about no commit twice', async () => {
  const { box, commits } = huntRepository(16);
  const hunt = `${BISECTOR} hunt --ask --good ${commits[0]} --format json`;
  const { code, stdout } = await box.shell(`yes pass | ${hunt}`);
  const { runs, visited } = JSON.parse(stdout);
  expect({ code, runs }).toEqual({ code: 3, runs: visited.length });
});

test("a hunt's report spares the next hunt its search", async () => {
  const { box, commits, hunt } = huntRepository(64, (n) => (n === 50 ? { bug: '' } : {}));
  const args = ['--test', '[ ! -e bug ]'];
  await hunt(...args, '--no-proof', '--report', '../first.yml.gz');
  const result = await hunt(...args, '--known', box.path('../first.yml.gz'));
  expect(result.culprit).toBe(commits[50]);
  expect(visitedIn(result)[0]).toBe(commits[49]);
});

test('undo after a pause takes back the last answer before it', async () => {
  const { box, commits } = huntRepository(9);
  const left = await box.shell(`echo f | ${BISECTOR} hunt --ask --good ${commits[0]}`);
  const [, first] = /About 8 suspects left\. Next: (\w+) commit \d/.exec(left.stderr);
  const { stdout, stderr } = await box.shell(`echo u | ${BISECTOR} hunt --resume --format json`);
  expect(stderr).toContain(`you took back your answer for ${first}`);
  expect(JSON.parse(stdout).badRate.runs).toBe(0);
});

test('the new flags take no abbreviation from the old ones', async () => {
  const { box, commits } = huntRepository(4);
  box.write(
    '../steps.yaml',
    'steps:\n- {class: test, cmd: "true"}\n- {class: shell, cmd: "true"}\n',
  );
  const args = ['--go', commits[0], '--ba', 'main~', '--st', '../steps.yaml', '--sk', 'shell'];
  const { code, stdout } = await box.bisector('hunt', ...args, '--dry-run');
  expect(code).toBe(0);
  expect(stdout).toContain('Hunting through 2 commits');
});
