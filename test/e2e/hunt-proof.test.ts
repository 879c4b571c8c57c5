import { readdirSync } from 'node:fs';
import { describe, expect, test } from 'vitest';
import { badFrom, huntRepository, huntResultOf, worktreesOf } from '../support/hunting.ts';
import { awaitFile } from '../support/sandbox.ts';

/** Commit 5 adds the file `bug`. No commit changes a file of another, so each reverts cleanly. */
function revertibleBug(filesAt = (_n) => ({}), count = 12) {
  return huntRepository(count, (n) => ({
    n: '',
    [`file${n}`]: '',
    ...(n === 5 && { bug: 'one\n' }),
    ...filesAt(n),
  }));
}
const NO_BUG = '[ ! -e bug ]';

describe('a revert', () => {
  test('proves the culprit on two kept builds, flashing at each switch, and leaves nothing', async () => {
    const { box, commits, hunt } = revertibleBug();
    box.steps([
      { class: 'build', cmd: 'echo . >> $BISECT_REPO/../builds; ls > image' },
      { class: 'flash', cmd: 'cp image $BISECT_REPO/../board' },
      { class: 'test', cmd: '! grep -x bug $BISECT_REPO/../board' },
    ]);
    const state = () => [box.git('for-each-ref'), box.git('status', '--porcelain')];
    const before = state();
    const answer = await hunt('--steps', 'steps.yaml');
    expect(answer).toMatchObject({ code: 0, culprit: commits[5], caveats: [] });
    const { runs } = answer.proof.with;
    expect(answer.proof).toMatchObject({
      method: 'revert',
      with: { commit: commits[11], revert: null, failures: runs },
      without: { commit: commits[11], revert: commits[5], runs, failures: 0 },
      losses: 0,
    });
    expect(answer.proof).toMatchObject({ wins: 3, assumesIndependentRuns: true });
    expect(answer.confidence).toBeGreaterThanOrEqual(0.95);
    expect(box.lines('../builds')).toHaveLength(answer.builds);
    expect(answer.builds).toBeLessThanOrEqual(6);
    expect([state(), worktreesOf(box), readdirSync(box.env.TMPDIR)]).toEqual([before, [], []]);
  });

  test('is built at each switch if the build installs outside its worktree', async () => {
    const { commits, hunt } = revertibleBug();
    const installed = '$BISECT_REPO/../installed';
    const answer = await hunt(
      '--build',
      `ls > ${installed}`,
      '--test',
      `! grep -x bug ${installed}`,
    );
    expect(answer).toMatchObject({ culprit: commits[5], proof: { method: 'revert' } });
  });

  test('works with --invert and several workers', async () => {
    const { commits, hunt } = revertibleBug();
    expect(await hunt('--test', '[ -e bug ]', '--invert', '-j', '2')).toMatchObject({
      culprit: commits[5],
      proof: { method: 'revert', with: { failures: 0 } },
    });
  });

  test('resumes in place after SIGKILL, with the reverted tree checked out', async () => {
    const { box, commits, start } = revertibleBug();
    const isReverted = '[ -e file11 -a ! -e bug ]';
    const pause = `! ${isReverted} || { echo wait''ing; ${awaitFile('../go')}; }`;
    const running = start('--in-place', '--test', `${pause}; ${NO_BUG}`);
    await running.waitFor(/waiting/);
    await running.kill('SIGKILL');
    box.write('../go', '');
    expect(await huntResultOf(box.start('hunt', '--resume', '--format', 'json'))).toMatchObject({
      culprit: commits[5],
      proof: { method: 'revert' },
    });
    expect(box.git('status', '--porcelain', '--branch')).toBe('## main');
  });

  test('that cures nothing leads to the later cause, and the earlier one is mentioned', async () => {
    const changes = { 2: { old: '' }, 10: { old: null }, 13: { new: '' } };
    const { commits, hunt } = huntRepository(16, (n) => ({
      n: '',
      [`file${n}`]: '',
      ...changes[n],
    }));
    expect(await hunt('--test', '[ ! -e old -a ! -e new ]')).toMatchObject({
      culprit: commits[13],
      proof: { method: 'revert' },
      caveats: [expect.stringMatching(/also came earlier, with \w+ commit 2,/)],
    });
  });

  test('that breaks what a later commit needs does not move the blame there', async () => {
    const { commits, hunt } = revertibleBug((n) => n === 9 && { 'needs-it': '' });
    expect(await hunt('--test', `${NO_BUG} && [ ! -e needs-it ]`)).toMatchObject({
      culprit: commits[5],
      proof: { method: 'parent' },
      otherCauses: [commits[9]],
      caveats: [expect.stringContaining(commits[9].slice(0, 12))],
    });
  });

  test('that conflicts only in a change log is a proof, at no more cost', async () => {
    const { commits, hunt } = huntRepository(33, (n) => ({
      n: '',
      NEWS: Array.from({ length: n + 1 }, (_, line) => `change ${n - line}\n`).join(''),
      ...(n === 13 && { bug: '' }),
    }));
    expect(await hunt('--test', NO_BUG)).toMatchObject({
      culprit: commits[13],
      proof: { method: 'revert', conflicts: ['NEWS'] },
      builds: 5 + 2,
      runs: 5 + 8,
    });
  });
});

describe('several causes', () => {
  const fails = (file, error) => `[ ! -e ${file} ] || { echo ${error}: x; exit 1; }`;
  const [OWN, OTHER] = [fails('bug', 'TypeError'), fails('old', 'ValueError')];

  test("an old failure that lasts is not blamed for the bad end's own", async () => {
    const { commits, hunt } = revertibleBug((n) => n === 2 && { old: '' });
    expect(await hunt('--test', `${OWN}; ${OTHER}`)).toMatchObject({
      culprit: commits[5],
      proof: { method: 'parent', without: { commit: commits[4], revert: commits[2] } },
      otherCauses: [commits[2]],
    });
  });

  test('a fix that reveals the failure is not blamed for it', async () => {
    const { commits, hunt } = revertibleBug((n) => ({ 2: { old: '' }, 9: { old: null } })[n]);
    expect(await hunt('--test', `${OTHER}; ${OWN}`)).toMatchObject({
      culprit: commits[5],
      proof: { method: 'revert' },
    });
  });

  test('a commit that only rewords the failure is not blamed', async () => {
    const { commits, hunt } = revertibleBug((n) => n === 9 && { reworded: '' });
    const test = `${NO_BUG} || { ${fails('reworded', 'TypeError')}; ${fails('bug', 'KeyError')}; }`;
    expect(await hunt('--test', test)).toMatchObject({
      culprit: commits[5],
      proof: { method: 'revert' },
    });
  });

  test('a test that has joined one that always failed is the one that is hunted', async () => {
    const { commits, hunt } = revertibleBug();
    const failed = (name) => `echo 'FAILED t.py::${name} - AssertionError: assert 0 == 1'`;
    const test = `${failed('test_archive')}; ${NO_BUG} || ${failed('test_total')}; exit 1`;
    expect(await hunt('--test', test)).toMatchObject({
      culprit: commits[5],
      proof: { method: 'revert' },
    });
  });
});

describe('the parent', () => {
  test('is compared where the steps go by the id', async () => {
    const { commits, hunt } = revertibleBug();
    expect(await hunt('--test', '! git cat-file -e $BISECT_COMMIT:bug 2>&-')).toMatchObject({
      culprit: commits[5],
      proof: { method: 'parent', with: { commit: commits[5] }, without: { commit: commits[4] } },
      caveats: [],
    });
  });

  // A script that asks git may as well ask for the date, which would make the commit innocent.
  test.each([
    ['a script reads the id, with no warning', '$BISECT_COMMIT', []],
    [
      'a script asks git, with a warning that the files make no difference',
      '$(git rev-parse HEAD)',
      [expect.stringContaining('may be innocent')],
    ],
  ])('is compared where %s', async (_, id, caveats) => {
    const { box, commits, hunt } = revertibleBug();
    box.write('../check.sh', `! git cat-file -e ${id}:bug 2>&-`);
    expect(await hunt('--test', 'sh $BISECT_REPO/../check.sh')).toMatchObject({
      culprit: commits[5],
      proof: { method: 'parent' },
      caveats,
    });
  });

  /** Of 64 commits, the tenth breaks a line, and later ones write these to it. */
  function lineRepository(later) {
    const text = (line) => `${'above\n'.repeat(9)}${line}\n${'below\n'.repeat(9)}`;
    const lines = { 0: 'fine', 10: 'broken', ...later };
    return huntRepository(65, (n) => ({
      n: '',
      ...(n in lines ? { code: text(lines[n]) } : { [`file${n}`]: '' }),
    }));
  }

  test('is compared where no part of the revert applies, with the commits in its way', async () => {
    const { commits, hunt } = lineRepository({ 21: 'broken 2', 37: 'broken 3', 50: 'broken 4' });
    const answer = await hunt('--test', '! grep -q broken code');
    expect(answer).toMatchObject({
      culprit: commits[10],
      proof: { method: 'parent', conflicts: ['code'], laterCommits: { chosen: 'by-lines' } },
    });
    expect(answer.builds).toBeLessThanOrEqual(6 + 5);
    expect(answer.runs).toBeLessThanOrEqual(6 + 12);
  });

  test('is not blamed if one of those has fixed it for a single commit', async () => {
    const { commits, hunt } = lineRepository({ 37: 'fixed', 38: 'broken again' });
    expect((await hunt('--test', '! grep broken code')).culprit).toBe(commits[38]);
  });

  test('is compared where the revert conflicts, and the failure must last to the bad end', async () => {
    const { commits, hunt } = huntRepository(24);
    const answer = await hunt('--test', `${badFrom(3)} || { ! ${badFrom(15)} && ${badFrom(20)}; }`);
    expect(answer).toMatchObject({ culprit: commits[20], proof: { method: 'parent' } });
  });
});

test('a failure that has gone again by the bad end is no difference', async () => {
  const { hunt } = huntRepository();
  expect(await hunt('--test', `${badFrom(3)} || ! ${badFrom(13)}`)).toMatchObject({
    code: 3,
    culprit: null,
  });
});

test('a limit that cuts the proof short leaves the suspect found, and --resume proves it', async () => {
  const { box, commits, hunt } = revertibleBug();
  const whole = await hunt('--test', NO_BUG);
  expect(await hunt('--test', NO_BUG, '--max-runs', String(whole.runs - 4))).toMatchObject({
    code: 0,
    culprit: commits[5],
    proof: { method: 'none' },
    caveats: [expect.stringMatching(/before its proof/)],
  });
  const resumed = await huntResultOf(box.start('hunt', '--resume', '--format', 'json'));
  expect(resumed).toMatchObject({ proof: whole.proof, runs: whole.runs, caveats: [] });
});

test('Ctrl-C during the proof leaves the suspect unproven, and --resume proves it', async () => {
  const { box, commits, start } = revertibleBug();
  const pause = `[ -e bug -o ! -e file11 ] || { echo wait''ing; ${awaitFile('$BISECT_REPO/../go')}; }`;
  const running = start('--test', `${pause}; ${NO_BUG}`);
  await running.waitFor(/waiting/);
  await running.kill('SIGINT');
  expect(await huntResultOf(running)).toMatchObject({
    code: 253,
    culprit: commits[5],
    proof: { method: 'none' },
  });
  box.write('../go', '');
  const resumed = await huntResultOf(box.start('hunt', '--resume', '--format', 'json'));
  expect(resumed).toMatchObject({ code: 0, culprit: commits[5], proof: { method: 'revert' } });
});

test('--resume --no-proof keeps a proof that has passed', async () => {
  const { box, hunt } = revertibleBug();
  const { proof, runs } = await hunt('--test', NO_BUG);
  const resumed = box.start('hunt', '--resume', '--no-proof', '--format', 'json');
  expect(await huntResultOf(resumed)).toMatchObject({ proof, runs });
});

test('each hunt has a coin of its own, which its report keeps', async () => {
  const { box, hunt } = revertibleBug(undefined, 7);
  const coins = new Set();
  for (const name of ['../one.yml', '../two.yml']) {
    await hunt('--test', NO_BUG, '--report', name);
    coins.add(/"coin":"(\w{32})"/.exec(box.read(name))[1]);
  }
  expect(coins.size).toBe(2);
});

test('--no-proof stops at the search', async () => {
  const { commits, hunt } = revertibleBug();
  const answer = await hunt('--test', NO_BUG, '--no-proof');
  expect(answer).toMatchObject({ culprit: commits[5], proof: { method: 'none' }, caveats: [] });
});
