import { expect, test } from 'vitest';
import { badFrom } from '../support/hunting.ts';
import { Sandbox } from '../support/sandbox.ts';

const QUICK = ['--build-cost', '0'];

test('the answer leads with the culprit, and its command reproduces the failure', async () => {
  const box = new Sandbox();
  const commits = box.history(3);
  box.git('tag', 'v1', commits[0]);
  const culprit = box.commit(`Tidy up ${'and more '.repeat(5)}`.trim(), { bug: 'a\nb\n' });
  box.commit('Later');
  const script = `if [ -e bug ]\nthen echo "AssertionError: it's $((1 + 2))"; exit 7; fi`;
  const { stdout } = await box.bisector(
    'hunt',
    '--good',
    'v1',
    '--bad',
    'main',
    '--test',
    script,
    '-q',
    ...QUICK,
  );
  const text = stdout.slice(stdout.indexOf('The culprit:'));
  expect(text).toMatch(new RegExp(`^The culprit:\n +Commit: +${culprit}\n +Subject: +Tidy up`));
  expect(text).toMatch(/Author: .* <.*>\n +Date: +\d{4}-.*\n +Describe: +v1-3-g/);
  expect(text).toMatch(/bug +\+2 -0\n/);
  expect(text).toMatch(
    /\(main\) failed (\d+) of \1 runs, and with\s+this\s+commit reverted it failed 0/,
  );
  expect(text).toContain("The failure:\n    AssertionError: it's 3\n");
  expect(text).toContain('Range: v1..main (');
  const tables = text.slice(text.indexOf('Commits visited')).trimEnd().split('\n');
  expect(tables.pop()).toMatch(`: ${culprit} Tidy up`);
  expect(tables.filter((line) => line.length > 80)).toEqual([]);

  const json = await box.json();
  const results = json.steps[0].results;
  const reverted = results.filter(({ revert }) => revert);
  expect(reverted.length).toBeGreaterThan(0);
  for (const result of reverted)
    expect(result).toMatchObject({ commit: null, revert: { commit: culprit } });
  expect(text).toContain(json.reproduce);
  expect((await box.bisector('report', '--format', 'markdown')).stdout).toContain(json.reproduce);
  expect(await box.shell(json.reproduce)).toMatchObject({
    code: 7,
    stdout: "AssertionError: it's 3\n",
  });
});

test('a merge comes with its parents, and with commands that hunt it and inside it', async () => {
  const box = new Sandbox();
  const [good] = box.history(1);
  box.git('checkout', '-qb', 'topic');
  const inside = box.commit('Break it', { bug: '' });
  const tip = box.commit('More', { more: '' });
  box.git('checkout', '-q', 'main');
  const parent = box.commit('Elsewhere', { other: '' });
  box.git('merge', '--no-edit', 'topic');
  const merge = box.git('rev-parse', 'HEAD');
  const steps = ['--test', '[ ! -e bug ]', '-o', 'timeout=1m', '--no-proof', ...QUICK];
  const { stdout } = await box.bisector(
    'hunt',
    '--good',
    good,
    '--bad',
    'main',
    '--first-parent',
    ...steps,
  );
  expect(stdout).toContain('The culprit is a merge:');
  expect(stdout).toMatch(`Merge of:  ${parent.slice(0, 12)} and ${tip.slice(0, 12)}`);
  const { reproduce, huntInside } = await box.json();
  expect((await box.shell(reproduce)).stdout).toMatch(new RegExp(`\nCulprit.*${merge}`));
  expect((await box.shell(huntInside)).stdout).toMatch(new RegExp(`\nCulprit.*${inside}`));
});

test('a test that never failed has its output shown', async () => {
  const box = new Sandbox();
  const [good, bad] = box.history(2);
  const script = `echo "0 tests in version $(cat n)"; ${badFrom(9)}`;
  const { stderr } = await box.bisector(
    'hunt',
    '--good',
    good,
    '--bad',
    bad,
    '--test',
    script,
    '--max-runs',
    '24',
    '-q',
  );
  expect(stderr.match(/has not failed in \d+ runs/g)).toEqual(['has not failed in 2 runs']);
  expect((await box.bisector('report')).stdout).toContain(
    `The output of a passing run at ${bad.slice(0, 12)}:\n    0 tests in version 1\n`,
  );
});

test('where failed builds hide the culprit, the answer shows why one failed', async () => {
  const box = new Sandbox();
  const commits = box.history(3);
  const build = '[ $(cat n) != 1 ] || { echo "no header $((1 + 2))"; exit 2; }';
  const ends = ['--good', commits[0], '--bad', 'main'];
  await box.bisector('hunt', ...ends, '--build', build, '--test', badFrom(1), '-q', ...QUICK);
  expect((await box.bisector('report')).stdout).toMatch(
    new RegExp(
      `Why ${commits[1].slice(0, 12)} is untestable:\\n.*--patch.*\\n.*--known.*\\n +no header 3\\n`,
    ),
  );
});

test('the log tells the proof from the search, and says why a revert was not tested', async () => {
  const box = new Sandbox();
  const commits = box.history(8);
  const ends = ['--good', commits[0], '--bad', 'main'];
  const { stderr } = await box.bisector('hunt', ...ends, '--test', badFrom(4), '-v', ...QUICK);
  expect(stderr).toMatch(/reverted, for the proof: not tested, as the revert of \w+ conflicts/);
  expect(stderr.slice(0, stderr.indexOf('for the proof'))).toContain(
    `proven: ${commits[4].slice(0, 12)}`,
  );
});
