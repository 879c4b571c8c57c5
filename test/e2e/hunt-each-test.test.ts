import fs from 'node:fs';
import { join } from 'node:path';
import { describe, expect, test } from 'vitest';
import { huntIn, huntRepository, huntResultOf } from '../support/hunting.ts';

/**
 * A suite that prints TAP. Each file in cases/ is a case, and holds shell code that passes or fails.
 * It runs only the open cases, and notes which those were.
 */
const SUITE = `
names=$(cat "$BISECT_TESTS_FILE"); echo $names >> "$BISECT_REPO/../asked"
if [ -e unloadable ]; then printf '1..1\\nnot ok 1 - file\\n'; exit 1; fi
n=0; code=0
for name in \${names:-$(ls cases)}; do
  [ -e cases/$name ] || continue
  n=$((n + 1))
  if . cases/$name; then echo "ok $n - $name"; else echo "not ok $n - $name"; code=1; fi
done
echo "1..$n"; exit $code`;
const EACH = ['--each-test', '--results', 'stdout', '--test', SUITE];
const chance = (percent) =>
  `[ $((0x$(echo $name $BISECT_ITERATION | md5sum | cut -c1-6) % 100)) -ge ${percent} ]`;

/** `changes` has the files that each commit writes. All of `names` pass at the first. */
function suiteRepository(count, names, changes) {
  const passing = Object.fromEntries([...names, 'fine'].map((name) => [`cases/${name}`, 'true']));
  return huntRepository(count, (n) => ({ ...(n === 0 && passing), ...changes[n] }));
}

const groupsOf = ({ culprits }, commits) =>
  Object.fromEntries(
    culprits.map(({ tests, culprit, outcome }) => [
      tests.join(),
      culprit ? commits.indexOf(culprit) : outcome,
    ]),
  );

const twoCulprits = () =>
  suiteRepository(16, ['a', 'b', 'c'], {
    4: { 'cases/a': 'false', 'cases/b': 'false' },
    11: { 'cases/c': 'false' },
  });

describe('hunt --each-test', () => {
  test('proves three culprits of 1,000 cases among 256 commits in 27 builds', async () => {
    const names = Array.from({ length: 1000 }, (_, index) => `t${index}`);
    const causes = [37, 101, 222];
    const { commits, hunt } = huntRepository(257, (n) =>
      causes.includes(n) ? { [`bug${causes.indexOf(n)}`]: '' } : {},
    );
    const suite = `echo 1..1000; for i in $(seq 0 999); do [ -e bug$((i % 3)) ] && printf 'not '; echo "ok $((i + 1)) - t$i"; done`;
    const result = await hunt('--each-test', '--results', 'stdout', '--test', suite);
    expect(result.code).toBe(0);
    expect(result.builds).toBeLessThanOrEqual(27);
    expect(result.culprits).toHaveLength(3);
    for (const [index, cause] of causes.entries()) {
      const group = result.culprits.find(({ culprit }) => culprit === commits[cause]);
      expect(group.tests).toEqual(names.filter((_, at) => at % 3 === index).sort());
      expect(group.proof).toMatchObject({ method: 'revert', wins: 3, losses: 0 });
    }
  });

  test('tells the steps which cases are open, and shows the groups in every view', async () => {
    const { box, commits, hunt } = twoCulprits();
    const result = await hunt(...EACH);
    expect(groupsOf(result, commits)).toEqual({ 'a,b': 4, c: 11 });
    const asked = fs.readFileSync(join(box.root, 'asked'), 'utf8').split('\n').slice(0, -1);
    expect([...new Set(asked)]).toEqual(['', 'a b c', 'c']);
    for (const format of ['text', 'markdown', 'html', 'junit']) {
      const { code, stdout } = await box.start('report', '--format', format).done;
      expect(code).toBe(0);
      expect(stdout).toContain('The culprit for 2 cases');
      expect(stdout).toContain('The culprit for 1 case');
    }
    const { stdout: mail } = await box.start('report', '--format', 'mail').done;
    expect(mail).toContain(`Fixes: ${commits[4].slice(0, 12)}`);
    expect(mail).toContain(commits[11].slice(0, 12));
  });

  test("counts the open cases in a visit's line, as the suite fails on both sides of a proof", async () => {
    const { box, commits } = twoCulprits();
    const { stderr } = await box.start('hunt', '--good', commits[0], ...EACH).done;
    expect(stderr).toMatch(/Proof: .*reverted \(1 case failed in 3 runs\)/);
    expect(stderr).toMatch(/Proof: .*partly reverted \(0 cases failed in 3 runs\)/);
  });

  test('blames no commit for a case that was failing or flaky all along', async () => {
    const { commits, hunt } = suiteRepository(16, ['a'], {
      0: { 'cases/old': 'false', 'cases/flaky': chance(70) },
      6: { 'cases/a': 'false' },
    });
    const result = await hunt(...EACH);
    expect(groupsOf(result, commits)).toEqual({
      a: 6,
      old: 'no-difference',
      flaky: 'no-difference',
    });
    expect(result.code).toBe(0);
  });

  test('joins cases that one commit has made flaky', async () => {
    const { commits, hunt } = suiteRepository(8, ['a', 'b'], {
      5: { 'cases/a': chance(80), 'cases/b': chance(80) },
    });
    expect(groupsOf(await hunt(...EACH), commits)).toEqual({ 'a,b': 5 });
  });

  test('a case that did not exist yet has not failed', async () => {
    const { commits, hunt } = suiteRepository(16, [], {
      3: { 'cases/late': 'false' },
      10: { 'cases/new': 'true' },
      13: { 'cases/new': 'false' },
    });
    const result = await hunt(...EACH);
    expect(groupsOf(result, commits)).toEqual({ late: 3, new: 13 });
    expect(result.culprits.map(({ caveats }) => caveats.length)).toEqual([1, 0]);
  });

  test('a case has not passed where its file does not load', async () => {
    const { commits, hunt } = suiteRepository(16, ['a', 'b'], {
      2: { 'cases/b': 'false' },
      7: { unloadable: '' },
      8: { 'cases/a': 'false', 'cases/new': 'false' },
      9: { unloadable: null },
    });
    const result = await hunt(...EACH);
    expect(groupsOf(result, commits)).toEqual({ b: 2, 'a,new': 'ambiguous' });
    expect(result.culprits[1].candidates.map(({ commit }) => commit).sort()).toEqual(
      commits.slice(7, 10).sort(),
    );
    expect(result).toMatchObject({ code: 2, culprit: null });
  });

  test('resumes with the proofs that have passed, and repeats no run', async () => {
    const whole = await twoCulprits().hunt(...EACH);
    const { box, commits, hunt } = twoCulprits();
    const first = await hunt(...EACH, '--max-runs', String(whole.runs - 2));
    expect(groupsOf(first, commits)).toEqual({ 'a,b': 4, c: 'ambiguous' });
    const second = await huntIn(box, '--resume');
    expect(groupsOf(second, commits)).toEqual({ 'a,b': 4, c: 11 });
    expect(second.runs).toBe(whole.runs);
  });

  test('a killed hunt shows the groups that it had proven, and resumes', async () => {
    const { box, commits, hunt } = twoCulprits();
    const killOnce = `if [ "$(cat "$BISECT_TESTS_FILE")" = c ] && mkdir "$BISECT_REPO/../killed"; then kill -9 $PPID; fi`;
    await hunt(...EACH.slice(0, -1), killOnce + SUITE);
    const stored = await huntResultOf(box.start('report', '--format', 'json'));
    expect(groupsOf(stored, commits)).toEqual({ 'a,b': 4, c: 'aborted' });
    expect(stored.code).toBe(253);
    expect(groupsOf(await huntIn(box, '--resume'), commits)).toEqual({ 'a,b': 4, c: 11 });
  });

  test('looks back as far as the oldest culprit', async () => {
    const { box, commits } = twoCulprits();
    expect(groupsOf(await huntIn(box, ...EACH), commits)).toEqual({ 'a,b': 4, c: 11 });
  });

  test('works with several workers', async () => {
    const { commits, hunt } = twoCulprits();
    expect(groupsOf(await hunt(...EACH, '--jobs', '3'), commits)).toEqual({ 'a,b': 4, c: 11 });
  });

  test('stops at once if the bad end fails with no case', async () => {
    const { hunt } = huntRepository();
    const result = await hunt('--each-test', '--results', 'out.xml', '--test', 'false');
    expect(result).toMatchObject({ code: 2, culprits: [], builds: 1 });
    expect(result.reason).toContain('out.xml');
  });

  test('refuses what it cannot hunt', async () => {
    const { start } = huntRepository(3);
    for (const [args, cause] of [
      [['--each-test', '--test', 'true'], '--results'],
      [['--results', 'stdout', '--metric', 'true'], '--test'],
      [[...EACH, '--invert'], '--invert'],
    ]) {
      const { code, stderr } = await huntResultOf(start(...args));
      expect(code).toBe(254);
      expect(stderr).toContain(cause);
    }
  });
});
