import { describe, expect, test } from 'vitest';
import {
  badFrom,
  huntRepository,
  huntResultOf,
  PSEUDO_RANDOM_PERCENT,
  worktreesOf,
} from '../support/hunting.ts';
import { awaitFile, Sandbox } from '../support/sandbox.ts';

describe('answers', () => {
  test('finds a flaky culprit though the good side fails too, and report agrees', async () => {
    const { box, commits, hunt } = huntRepository();
    const answer = await hunt(
      '--build',
      'echo $BISECT_COMMIT >> $BISECT_REPO/../builds',
      '--test',
      `echo >> $BISECT_REPO/../runs .; [ ${PSEUDO_RANDOM_PERCENT} -ge $(${badFrom(11)} && echo 10 || echo 70) ]`,
    );
    expect(answer).toMatchObject({ code: 0, outcome: 'found', culprit: commits[11] });
    expect(answer.confidence).toBeGreaterThanOrEqual(0.95);
    expect([answer.runs, answer.builds]).toEqual([
      box.lines('../runs').length,
      box.lines('../builds').length,
    ]);
    expect(answer.builds).toBeLessThan(answer.runs / 2);
    expect(answer.parents).toMatchObject([{ commit: commits[10] }]);
    expect(answer.goodRate.high).toBeLessThan(answer.badRate.low);

    expect(await box.json()).toMatchObject({
      outcome: 'found',
      culprit: commits[11],
      confidence: answer.confidence,
    });
    const { code, stdout } = await box.bisector('report');
    expect(code).toBe(0);
    expect(stdout).toMatch(
      /At the culprit: +\d+ of \d+ failed\nAt its parent \w+: +\d+ of \d+ failed\nFailure rate before: .*interval/,
    );
    expect((await box.bisector('report', '--list')).stdout).toMatch(/commit 11 +found/);
  });

  test('no difference comes with the change that it rules out', async () => {
    const answer = await huntRepository().hunt('--test', 'false');
    expect(answer).toMatchObject({ code: 3, outcome: 'no-difference', culprit: null });
    expect(answer.ruledOut).toBeGreaterThan(0);
    expect(answer.reason).toMatch(
      /^the test always failed, in \d+ runs.*good end may be too new.*--in-place/,
    );
  });

  test('suggests --invert where the good end fails, and finds the fix with it', async () => {
    const { commits, hunt } = huntRepository();
    expect(await hunt('--test', `! ${badFrom(5)}`)).toMatchObject({
      code: 3,
      reason: expect.stringMatching(/Add --invert/),
    });
    expect(await hunt('--test', `! ${badFrom(5)}`, '--invert')).toMatchObject({
      culprit: commits[5],
      failure: 'exit 1, with no output',
      goodRate: { rate: 1 },
      badRate: { rate: 0 },
    });
  });

  test('goes round commits that do not build, without testing them', async () => {
    const { box, commits, hunt } = huntRepository(40);
    const answer = await hunt(
      '--build',
      '[ $(cat n) -lt 8 -o $(cat n) -gt 28 ]',
      '--test',
      `cat n >> $BISECT_REPO/../tested; ${badFrom(33)}`,
    );
    expect(answer.culprit).toBe(commits[33]);
    expect(answer.visited.filter(({ skipped }) => skipped).length).toBeLessThan(8);
    expect(box.lines('../tested')).toContain('33');
    expect(box.lines('../tested').filter((n) => n >= 8 && n <= 28)).toEqual([]);
  });

  test('lists the candidates that untestable commits hide, with the reasons', async () => {
    const { commits, hunt } = huntRepository();
    const answer = await hunt(
      '--build',
      'case $(cat n) in 6|7) exit 2;; esac',
      '--test',
      badFrom(7),
    );
    expect(answer).toMatchObject({ code: 2, outcome: 'ambiguous', culprit: null });
    const reason = 'build/build failed (exit 2)';
    expect(answer.candidates.map(({ commit, skipped }) => [commit, skipped])).toEqual([
      [commits[8], null],
      [commits[7], reason],
      [commits[6], reason],
    ]);
  });

  test('one untestable run does not write a commit off', async () => {
    const { commits, hunt } = huntRepository();
    const cmd = `[ $((BISECT_ITERATION % 2)) = 0 ] || exit 125; ${badFrom(9)}`;
    expect((await hunt('--test', cmd, '-overdicts=125:untestable')).culprit).toBe(commits[9]);
  });

  test('says so if the culprit is where the test cannot start, or nothing builds', async () => {
    const { hunt } = huntRepository();
    expect((await hunt('--test', `${badFrom(5)} || ./gone`)).caveats).toEqual([
      expect.stringMatching(/126 or 127/),
    ]);
    expect((await hunt('--build', 'mkae', '--test', 'true')).reason).toMatch(
      /no commit .* could be tested.*exit 127/,
    );
  });

  test('a test that cannot start at the good end aborts with advice', async () => {
    const { box, hunt } = huntRepository();
    box.write('check.sh', 'true', 0o755);
    const answer = await hunt('--no-copy', '--test', './check.sh');
    expect(answer).toMatchObject({
      code: 253,
      reason: expect.stringMatching(/exited 127.*BISECT_REPO/),
      goodRate: { runs: 0 },
      badRate: { runs: 0 },
    });
    // A resumed hunt would refuse the mended --test.
    expect(answer.reason).not.toContain('--resume');
  });
});

describe('the range', () => {
  function merged() {
    const box = new Sandbox();
    const good = box.history(3)[0];
    box.git('checkout', '-qb', 'side');
    box.commit('harmless', { 'lib/a': '' });
    const culprit = box.commit('breaks', { 'lib/bug': '' });
    box.commit('harmless too', { 'doc/b': '' });
    box.git('checkout', '-q', 'main');
    box.commit('meanwhile', { 'doc/c': '' });
    box.git('merge', '-q', '--no-edit', 'side');
    const merge = box.git('rev-parse', 'HEAD');
    box.commit('later', { 'doc/d': '' });
    const hunt = (...args) =>
      huntResultOf(
        box.start(
          'hunt',
          '--format',
          'json',
          '--test',
          '[ ! -e lib/bug ]',
          '--good',
          good,
          '--bad',
          'main',
          ...args,
        ),
      );
    return { box, culprit, merge, hunt };
  }

  test('a culprit on a merged branch is found, or with --first-parent its merge', async () => {
    const { culprit, merge, hunt } = merged();
    expect((await hunt()).culprit).toBe(culprit);
    expect((await hunt('--first-parent')).culprit).toBe(merge);
  });

  test('paths narrow the suspects', async () => {
    const { culprit, hunt } = merged();
    const answer = await hunt('--', 'lib');
    expect(answer.culprit).toBe(culprit);
    expect(answer.visited.map(({ subject }) => subject)).toEqual(['harmless', 'breaks', 'later']);
  });

  test('a culprit after the last commit in the paths is not blamed on that commit', async () => {
    const answer = await merged().hunt('--', 'lib/a');
    expect(answer).toMatchObject({ code: 2, culprit: null });
    expect(answer.reason).toMatch(/after the last commit that touches the paths/);
  });

  test.each([
    [['--good', 'main', '--bad', 'side'], /swap the two and add --invert/],
    [['--good', '@'], /the same commit/],
    [['--good', 'nope'], /"nope" is not a commit/],
    [['--', 'absent'], /No commit between .* touches absent/],
    [['--confidence', '100'], /from 50 to below 100/],
    [['--patch', 'n'], /not a patch/],
    [['--in-place', '-j', '2'], /takes one worker/],
    [['-oonce'], /a step that runs in every iteration/],
  ])('%j is explained', async (args, message) => {
    expect(await merged().hunt(...args)).toMatchObject({
      code: 254,
      stderr: expect.stringMatching(message),
    });
  });
});

describe('stopping and going on', () => {
  const resume = (box, ...args) =>
    huntResultOf(box.start('hunt', '--resume', '--format', 'json', ...args));

  test('--max-runs and --timeout give an ambiguous answer that can be taken further', async () => {
    const { box, commits, hunt } = huntRepository();
    expect(await hunt('--test', badFrom(3), '--timeout', '1ms')).toMatchObject({
      code: 2,
      runs: 1,
    });
    expect(await hunt('--test', badFrom(3), '--max-runs', '4')).toMatchObject({
      code: 2,
      runs: 4,
      culprit: null,
    });
    expect((await resume(box)).culprit).toBe(commits[3]);
    expect(
      (await box.bisector('run', '--resume', '--report', (await box.json()).report)).stderr,
    ).toMatch(/is a hunt/);
  });

  test('--resume takes no other test, and gives unbuildable commits another chance', async () => {
    const { box, commits, hunt } = huntRepository();
    const build = '[ -e $BISECT_REPO/../mended ] || [ $(cat n) != 7 ]';
    expect((await hunt('--build', build, '--test', badFrom(7))).code).toBe(2);
    expect((await resume(box, '--test', 'other')).stderr).toMatch(
      /--test is not what the resumed hunt used/,
    );
    box.write('../mended', '');
    expect((await resume(box)).culprit).toBe(commits[7]);
  });

  test('an abort stops it, resumably, and the steps file is not read again', async () => {
    const { box, commits, hunt } = huntRepository();
    box.steps([
      { class: 'reboot', cmd: '[ $BISECT_ITERATION != 5 ]' },
      { class: 'test', cmd: badFrom(6) },
    ]);
    expect(await hunt('--steps', 'steps.yaml')).toMatchObject({
      code: 253,
      outcome: 'aborted',
      reason: expect.stringMatching(/boot\/reboot failed/),
    });
    box.write('steps.yaml', 'rubbish');
    expect((await resume(box)).culprit).toBe(commits[6]);
  });

  test('a machine on which every run starts to fail gets the blame, until it is mended', async () => {
    const { box, commits, hunt } = huntRepository(64);
    const healthy = '[ $BISECT_ITERATION -le 5 -o -e $BISECT_REPO/../mended ]';
    expect(await hunt('--test', `${healthy} && ${badFrom(62)}`)).toMatchObject({
      code: 2,
      culprit: null,
      reason: expect.stringMatching(/the last \d+ runs all had one result/),
    });
    box.write('../mended', '');
    expect(await resume(box)).toMatchObject({ culprit: commits[62], goodRate: { failures: 0 } });
  });

  test('it survives SIGKILL, and the resumed hunt removes what was left', async () => {
    const { box, commits, start } = huntRepository();
    const go = '$BISECT_REPO/../go';
    const running = start(
      '--test',
      `[ $BISECT_ITERATION -lt 6 ] || { echo wait''ing; ${awaitFile(go)}; }; ${badFrom(13)}`,
    );
    await running.waitFor(/waiting/);
    await running.kill('SIGKILL');
    box.write('../go', '');
    expect(await box.json()).toMatchObject({ outcome: 'aborted', runs: 5 });
    expect(worktreesOf(box)).toHaveLength(2);
    expect((await resume(box, '--good', commits[1])).stderr).toMatch(/a hunt of other commits/);
    expect((await resume(box)).culprit).toBe(commits[13]);
    expect(worktreesOf(box)).toEqual([]);
  });
});

describe('slowdowns', () => {
  function metricHunt(cmd, options = {}) {
    const repository = huntRepository();
    repository.box.steps([
      {
        class: 'metric',
        cmd: `cat n >> $BISECT_REPO/../order; echo $((${cmd} + ${PSEUDO_RANDOM_PERCENT} / 10))`,
        ...options,
      },
    ]);
    return { ...repository, hunt: (...args) => repository.hunt('--steps', 'steps.yaml', ...args) };
  }
  const stepAt = (n, before, after) => `($(cat n) < ${n} ? ${before} : ${after})`;

  test('needs no threshold, and builds each end once before the search', async () => {
    const { box, commits, hunt } = metricHunt(stepAt(9, 1000, 1100));
    const answer = await hunt();
    expect(answer.culprit).toBe(commits[9]);
    expect(answer.metric.threshold).toBeGreaterThan(1010);
    expect(answer.metric.threshold).toBeLessThan(1100);
    const visits = box.lines('../order').filter((n, index, all) => n !== all[index - 1]);
    expect(visits.slice(0, 2)).toEqual(['0', '15']);
    expect(visits.filter((n) => n === '0')).toHaveLength(1);
  });

  test('follows better: higher, and min-change', async () => {
    const { commits, hunt } = metricHunt(stepAt(4, 1100, 1000), { better: 'higher' });
    expect((await hunt()).culprit).toBe(commits[4]);
    expect(await hunt('-obetter=lower')).toMatchObject({
      code: 3,
      reason: expect.stringMatching(/--invert/),
    });
    expect(await hunt('-omin-change=20')).toMatchObject({
      code: 3,
      reason: expect.stringMatching(/ruled out/),
    });
  });

  test('warns of a change that is spread over many commits', async () => {
    const { caveats } = await metricHunt('1000 + 20 * $(cat n)').hunt();
    expect(caveats).toEqual([expect.stringMatching(/makes only .* of the change/)]);
  });

  test('warns of spikes that the median hides', async () => {
    const { hunt } = metricHunt(`1000 + ($(cat n) > 4 && BISECT_ITERATION % 4 == 0 ? 2000 : 0)`);
    const answer = await hunt('-omin-change=20');
    expect(answer).toMatchObject({
      code: 3,
      caveats: [expect.stringMatching(/give the metric a max/)],
    });
  });

  test('drift is reported, not blamed on a commit', async () => {
    const { hunt } = metricHunt(`${stepAt(9, 1000, 1100)} + (BISECT_ITERATION > 12 ? 200 : 0)`);
    expect(await hunt('--no-proof')).toMatchObject({
      code: 2,
      culprit: null,
      reason: expect.stringMatching(/drifted/),
    });
  });

  test('a slower worker does not pass for a slower commit', async () => {
    const { hunt } = metricHunt('1000 + 100 * BISECT_WORKER');
    expect((await hunt('-j', '2', '-omin-change=15')).outcome).toBe('no-difference');
  });
});
