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
    expect(answer.proof.wins).toBeGreaterThanOrEqual(6);
    expect(answer.confidence).toBeGreaterThanOrEqual(0.95);
    expect(box.lines('../builds')).toHaveLength(answer.builds);
    expect(answer.builds).toBeLessThanOrEqual(7);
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

  test('that leaves the bad end its own, later failure is not blamed for that', async () => {
    const { commits, hunt } = revertibleBug((n) => n === 9 && { real: '' });
    const fails = (file, error) => `[ ! -e ${file} ] || { echo ${error}: x; exit 1; }`;
    const test = `${fails('real', 'TypeError')}; ${fails('bug', 'ValueError')}`;
    expect(await hunt('--test', test)).toMatchObject({
      code: 2,
      culprit: null,
      reason: expect.stringContaining(`failure first shows at ${commits[9].slice(0, 12)}`),
    });
  });

  test('that breaks what a later commit needs does not move the blame there', async () => {
    const { commits, hunt } = revertibleBug((n) => n === 9 && { 'needs-it': '' });
    expect(await hunt('--test', `${NO_BUG} && [ ! -e needs-it ]`)).toMatchObject({
      culprit: commits[5],
      proof: { method: 'parent' },
      caveats: [
        expect.stringContaining(
          `does not cure the bad end. With it reverted, the failure comes back at ${commits[9].slice(0, 12)}`,
        ),
      ],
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

test('--no-proof stops at the search', async () => {
  const { commits, hunt } = revertibleBug();
  const answer = await hunt('--test', NO_BUG, '--no-proof');
  expect(answer).toMatchObject({ culprit: commits[5], proof: { method: 'none' }, caveats: [] });
});
