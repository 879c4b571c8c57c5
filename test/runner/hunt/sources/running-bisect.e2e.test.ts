import { expect, test } from 'vitest';
import { badFrom, huntIn, huntResultOf } from '../../../support/hunting.ts';
import { Sandbox } from '../../../support/sandbox.ts';

const stateOf = async (box) =>
  (await box.shell('cat .git/BISECT_*; git for-each-ref; git rev-parse HEAD; git status -s'))
    .stdout;

test.each([[[]], [['--in-place']]])(
  'a hunt %j takes over in any terms, past a wrong mark, and leaves the bisect as it was',
  async (flags) => {
    const box = new Sandbox();
    const commits = box.history(32, (n) => (n === 9 ? { bug: '' } : {}));
    box.git('bisect', 'start', '--term-old=fast', '--term-new=slow', commits[30], commits[2]);
    box.git('bisect', 'fast', commits[16]);
    box.git('bisect', 'skip', commits[17]);
    const before = await stateOf(box);
    const result = await huntIn(
      box,
      '--test',
      'cat n >> $BISECT_REPO/../ran; [ ! -e bug ]',
      ...flags,
    );
    expect(result).toMatchObject({
      culprit: commits[9],
      endNames: { good: [commits[2]], bad: commits[30] },
    });
    expect(box.lines('../ran')).not.toContain('17');
    expect(await stateOf(box)).toBe(before);
  },
);

test('its skips hide a culprit, also once it is reset and the hunt resumed', async () => {
  const box = new Sandbox();
  const commits = box.history(12);
  box.git('bisect', 'start', 'main', commits[0]);
  box.git('bisect', 'skip', commits[7]);
  await huntIn(box, '--test', badFrom(7), '--max-runs', '1');
  box.git('bisect', 'reset');
  const { code, candidates } = await huntIn(box, '--resume');
  expect(code).toBe(2);
  expect(candidates.map(({ commit }) => commit).sort()).toEqual([commits[7], commits[8]].sort());
});

test('its paths start at the top, wherever the hunt is started', async () => {
  const box = new Sandbox();
  const commits = box.history(16, (n) => ({
    'test/run': '',
    ...(n % 4 === 0 && { 'src/a': `${n}` }),
    'src/notes': `${n}`,
  }));
  box.git('bisect', 'start', 'main', commits[0], '--', 'src', ':!src/notes');
  const args = ['hunt', '--test', '[ $(cat ../src/a) -lt 8 ]', '--format', 'json'];
  const { culprit, stderr } = await huntResultOf(box.spawn('bisector', args, { cwd: 'test' }));
  expect(culprit).toBe(commits[8]);
  expect(stderr).toContain('through 3 commits');
});

test('with no good mark it looks back from the bad one, and given ends overrule it', async () => {
  const box = new Sandbox();
  const commits = box.history(20);
  box.git('bisect', 'start', '--first-parent', commits[15]);
  const plan = async (...args) =>
    (await box.bisector('hunt', '--test', 'true', '--dry-run', ...args)).stdout;
  expect(await plan()).toContain(`history of ${commits[15].slice(0, 12)}`);
  expect(await plan()).toMatch(/first-parent +yes/);
  expect(await plan('--good', commits[1], '--bad', 'main')).not.toContain('git bisect');
});
