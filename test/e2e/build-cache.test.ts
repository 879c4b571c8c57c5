import { describe, expect, test } from 'vitest';
import { huntRepository, huntResultOf, worktreesOf } from '../support/hunting.ts';
import { awaitFile } from '../support/sandbox.ts';

const BUILD = 'cp n out; echo "built $(cat n)"; cat n >> $BISECT_REPO/../built';
const TEST = { class: 'test', cmd: '[ $(cat out) -lt 11 ]' };

function project(build = {}, test = TEST) {
  const { box, commits, start } = huntRepository(16, () => ({ '.gitignore': 'out\n' }));
  box.steps([{ class: 'build', cmd: BUILD, ...build }, test], '../steps.yaml');
  const begin = (...args) => start('--steps', '../steps.yaml', ...args);
  const hunt = (...args) => huntResultOf(begin(...args));
  return { box, commits, begin, hunt, builds: () => box.lines('../built').length };
}

describe('the cache', () => {
  test('serves a later hunt, until it is bypassed or cleared', async () => {
    const { box, commits, hunt, builds } = project({ outputs: 'out' });
    const first = await hunt('--no-proof');
    expect(first).toMatchObject({ culprit: commits[11], builds: builds() });
    expect(await hunt('--no-proof')).toMatchObject({ culprit: commits[11], builds: 0 });
    expect(builds()).toBe(first.builds);
    expect((await hunt('--no-proof', '--no-cache')).builds).toBeGreaterThanOrEqual(first.builds);
    const { stdout } = await box.bisector('cache', '--clear');
    expect(stdout).toContain(`Removed ${first.builds} builds`);
    expect((await box.bisector('cache')).stdout).toMatch(/^0 builds/);
  });

  test('serves a run in the checkout from a hunt, and builds again after an edit', async () => {
    const { box, commits, hunt } = project({ outputs: 'out', cmd: 'cp n out' });
    await hunt('--no-proof');
    box.git('checkout', '-q', commits[11]);
    const run = () => box.bisector('run', '--steps', '../steps.yaml', '-n', '1');
    expect(await run()).toMatchObject({ code: 1, stderr: expect.stringContaining('restored') });
    box.write('n', '3\n');
    expect(await run()).toMatchObject({ code: 0, stderr: expect.not.stringContaining('restored') });
  });

  test('is shared by hunts and workers at once, and keeps nothing of a killed build', async () => {
    const stall =
      'if mkdir $BISECT_REPO/../stalled; then echo 0 > out; echo stalled; sleep 600; fi';
    const { commits, begin, hunt } = project({ outputs: 'out', cmd: `${stall}; ${BUILD}` });
    const killed = begin();
    await killed.waitFor(/^stalled/m);
    await killed.kill('SIGKILL');
    const results = await Promise.all([
      hunt('-j', '2', '--report', '../a.yml', '--cache-size', '30k'),
      hunt('-j', '2', '--report', '../b.yml'),
    ]);
    expect(results.map(({ culprit }) => culprit)).toEqual([commits[11], commits[11]]);
  });

  test('blames a commit that changes no output only with a proof, or when told to go by the runs', async () => {
    const byScript = { class: 'test', cmd: '[ $(cat n) -lt 11 ]' };
    const { box, commits, hunt } = project({ outputs: 'out', cmd: 'echo same > out' }, byScript);
    expect(await hunt()).toMatchObject({ culprit: commits[11], proof: { method: 'parent' } });
    expect(await hunt('--no-proof')).toMatchObject({
      code: 2,
      candidates: [{ commit: commits[11] }],
    });
    const resumed = box.start('hunt', '--resume', '--no-cache', '--format', 'json');
    expect(await huntResultOf(resumed)).toMatchObject({ code: 0, culprit: commits[11] });
  });
});

describe('--build-ahead', () => {
  test.each([[[]], [['--launcher', 'env']]])(
    'builds while a test runs, and reports each build with its visit: %j',
    async (flags) => {
      const twoAhead = awaitFile('$BISECT_REPO/../third');
      const { box, commits, hunt } = project(
        {
          cmd: `${BUILD}; [ $(wc -l < $BISECT_REPO/../built) -lt 3 ] || touch $BISECT_REPO/../third`,
        },
        { ...TEST, cmd: `${twoAhead}; ${TEST.cmd}` },
      );
      const result = await hunt('--build-ahead', '2', ...flags);
      expect(result, result.stderr).toMatchObject({
        culprit: commits[11],
        proof: { method: 'parent' },
      });
      expect(result.stderr).toContain('which was built ahead');
      expect(worktreesOf(box)).toEqual([]);
      await box.bisector('report', '-oexport-logs=../logs');
      const { stdout } = await box.shell('cat ../logs/build/*/*');
      expect(stdout.trim().split('\n')).toHaveLength(result.builds);
    },
  );

  test.each([
    [['--build', 'true', '--test', 'true', '--in-place'], /does not go with --in-place/],
    [['--test', 'true'], /needs a build/],
    [['--steps', '../steps.yaml'], /shell\/power is first.*cat: build/],
  ])('is refused with %j', async (flags, message) => {
    const { box, hunt } = huntRepository(3);
    const power = { class: 'shell', name: 'power', cmd: 'true' };
    box.steps([power, { class: 'build', cmd: 'true' }, TEST], '../steps.yaml');
    const { code, stderr } = await hunt('--build-ahead', '1', ...flags);
    expect([code, stderr]).toEqual([254, expect.stringMatching(message)]);
  });
});
