import { describe, expect, test } from 'vitest';
import { huntIn, PSEUDO_RANDOM_PERCENT, worktreesOf } from '../support/hunting.ts';
import { Sandbox } from '../support/sandbox.ts';

/** A file with `count` places far apart. `at` gives the text of each, from 1. */
const places = (count, at) =>
  Array.from({ length: count }, (_, index) => {
    const filler = Array.from({ length: 8 }, (_, line) => `line ${index} ${line}\n`);
    return `${at(index + 1)}\n${filler.join('')}`;
  }).join('');

/** Three files of seven places each. */
const files = (at) =>
  Object.fromEntries(
    ['a', 'b', 'c'].map((name, file) => [name, places(7, (place) => at(7 * file + place))]),
  );
const OLD = files((n) => `old ${n}`);
const edited = (special) => files((n) => special[n] ?? `new ${n}`);

function repository(after, before = OLD) {
  const box = new Sandbox();
  const good = box.commit('good', before);
  const parent = box.commit('parent', { other: '1' });
  const culprit = box.commit('culprit', after);
  box.commit('later', { other: '2' });
  return { box, parent, culprit, hunt: (...args) => huntIn(box, '--good', good, ...args) };
}

const added = ({ narrowed }) => narrowed.patch.match(/^\+(?!\+\+ ).*/gm);
const NO_BUG = '! grep -rh BUG a b c';

function applyOn(box, { parent, patch }) {
  box.write('../narrowed.patch', patch);
  box.git('checkout', '-q', parent);
  box.git('apply', '--index', '../narrowed.patch');
}

describe('--narrow', () => {
  test.each([1, 12, 21])('finds hunk %i of 21 in at most 8 builds, and proves it', async (n) => {
    const { box, culprit, parent, hunt } = repository(edited({ [n]: 'BUG' }));
    const build = 'echo . >> $BISECT_REPO/../builds';
    const answer = await hunt('--narrow', '--build', build, '--test', NO_BUG);
    expect(answer).toMatchObject({ code: 0, culprit, caveats: [] });
    expect(answer.narrowed).toMatchObject({
      parent,
      commits: [],
      outOf: 21,
      proof: { method: 'parent', wins: 3, losses: 0 },
    });
    expect(added(answer)).toEqual(['+BUG']);
    expect(answer.narrowed.builds).toBeLessThanOrEqual(8);
    expect(box.lines('../builds')).toHaveLength(answer.builds);
    expect(worktreesOf(box)).toEqual([]);
    applyOn(box, answer.narrowed);
    expect((await box.shell(NO_BUG)).code).toBe(1);
  });

  test.each([
    ['does not build', ['--build', '! grep BUG c || grep DECLARED a', '--test', NO_BUG]],
    [
      'fails in another way',
      [
        '--test',
        `if grep -q BUG c && ! grep -q DECLARED a; then echo undefined; false; else ${NO_BUG}; fi`,
      ],
    ],
  ])('keeps a hunk without which the rest %s', async (_, steps) => {
    const { hunt } = repository(edited({ 3: 'DECLARED', 17: 'BUG' }));
    expect(added(await hunt('--narrow', ...steps))).toEqual(['+DECLARED', '+BUG']);
  });

  test('stops a part that hangs, and does not take that for the failure', async () => {
    const { hunt } = repository(
      { a: places(2, (n) => ['BUG', 'ENDS'][n - 1]) },
      { a: places(2, String) },
    );
    const hangs = 'if grep -q BUG a && ! grep -q ENDS a; then sleep 600; fi';
    const answer = await hunt('--narrow', '--test', `${hangs}; ! grep BUG a`);
    expect(added(answer)).toEqual(['+BUG', '+ENDS']);
  });

  test('takes a removal, a new name, a mode and bytes for changes', async () => {
    const before = { ...OLD, gone: 'x\n', tool: 'true\n', image: '\0a', latin: 'e\n' };
    const box = new Sandbox();
    const good = box.commit('good', before);
    box.git('mv', 'a', 'ä b');
    box.git('rm', '-q', 'gone');
    await box.shell(`chmod +x tool; echo more | tee -a tool 'ä b' b; printf '\\351\\n' > latin`);
    box.git('add', '-A');
    box.commit('culprit', { image: '\0b', fresh: 'y\n' });
    const isBad = `[ ! -e gone -a -x tool -a -e 'ä b' ] && grep -q b image && ! grep -q e latin`;
    const answer = await huntIn(box, '--good', good, '--narrow', '--test', `! { ${isBad}; }`);
    expect(answer.narrowed.changes).toEqual([
      'gone',
      'image',
      'latin:1',
      'tool (its mode)',
      'ä b (its path)',
    ]);
    applyOn(box, answer.narrowed);
    expect((await box.shell(`${isBad} && [ "$(od -An -to1 latin)" = ' 351 012' ]`)).code).toBe(0);
  });

  test('says so where it gives up, and still proves what it has', async () => {
    const { hunt } = repository({ a: places(40, (n) => `new ${n}`) }, { a: places(40, String) });
    const answer = await hunt('--narrow', '--test', '[ $(grep -c new a) -lt 30 ]');
    expect(answer.narrowed).toMatchObject({ outOf: 40, proof: { method: 'parent' } });
    expect(answer.narrowed.changes).toHaveLength(30);
    expect(answer.narrowed.builds).toBeLessThan(70);
    expect(answer.caveats).toEqual([expect.stringContaining('may not be the smallest')]);
  });

  test('follows a flaky failure, on two workers', async () => {
    const { hunt } = repository(edited({ 9: 'BUG' }));
    const flaky = `[ ${PSEUDO_RANDOM_PERCENT} -lt 50 ] || ${NO_BUG}`;
    const answer = await hunt('--narrow', '--jobs', '2', '--test', flaky);
    expect(added(answer)).toEqual(['+BUG']);
    expect(answer.narrowed.confidence).toBeGreaterThanOrEqual(0.95);
  });

  test('follows a slowdown', async () => {
    const { hunt } = repository(edited({ 9: 'BUG' }));
    const value = `echo $((1000 + 500 * $(grep -c BUG b) + ${PSEUDO_RANDOM_PERCENT} / 5))`;
    const answer = await hunt('--narrow', '--metric', value);
    expect(added(answer)).toEqual(['+BUG']);
    expect(answer.narrowed.proof.method).toBe('parent');
  });

  test('is suggested, narrows a finished hunt, and goes on where it was cut short', async () => {
    const { box, culprit, hunt } = repository(edited({ 12: 'BUG' }));
    const first = await hunt('--test', NO_BUG);
    expect(first.narrowed).toBeNull();
    expect((await box.bisector('report')).stdout).toContain('--resume --narrow');
    const limit = String(first.runs + 2);
    const cut = await huntIn(box, '--resume', '--narrow', '--max-runs', limit);
    expect(cut).toMatchObject({ code: 0, culprit, narrowed: null, runs: first.runs + 2 });
    expect(cut.caveats).toEqual([expect.stringContaining('cut short')]);
    const done = await huntIn(box, '--resume');
    expect(done).toMatchObject({ culprit, caveats: [], visited: first.visited });
    expect(added(done)).toEqual(['+BUG']);
    const again = await huntIn(box, '--resume');
    expect(again).toMatchObject({ narrowed: done.narrowed, iterations: done.iterations });
    for (const format of ['text', 'markdown', 'html'])
      expect((await box.bisector('report', '--format', format)).stdout).toContain('Of 21 changes');
  });

  test('blames no hunk for steps that go by the id of the commit', async () => {
    const { culprit, hunt } = repository(edited({ 12: 'BUG' }));
    const answer = await hunt('--narrow', '--test', '! git grep -h BUG $BISECT_COMMIT');
    expect(answer).toMatchObject({ code: 0, culprit, narrowed: null });
    expect(answer.caveats).toEqual([expect.stringContaining('could not be narrowed')]);
  });

  test('goes through a merge and a submodule, to the hunk', async () => {
    const box = new Sandbox();
    const script = `set -e
      save() { git add -A; git commit -qm "$1"; }
      git init -q -b main ../lib; cd ../lib; cp ../old a; save first
      echo 1 > one; save one; git checkout -qb side
      echo 2 > two; save two; cp ../new a; save inner; echo 3 > three; save three
      git checkout -q main; echo 4 > four; save four; git merge -q -m 'inner merge' side
      echo 5 > five; save five; cd - >/dev/null
      git -c protocol.file.allow=always submodule add -q ../lib lib
      git -C lib checkout -q main~4; save good; git tag good; git checkout -qb topic
      echo 1 > one; save one; git -C lib checkout -q main; echo 2 > two; save bump
      echo 3 > three; save three; git checkout -q main; git submodule -q update
      touch trigger; save trigger; git merge -q -m merge topic; git submodule -q update`;
    box.commit('start', { readme: '' });
    box.write('../old', places(5, String));
    box.write(
      '../new',
      places(5, (n) => (n === 4 ? 'BUG' : `new ${n}`)),
    );
    expect(await box.shell(script)).toMatchObject({ code: 0 });
    const state = () => ['.', 'lib'].map((at) => box.git('-C', at, 'status', '-sb'));
    const before = state();
    // The branch passes as it is, and fails only once it is merged.
    const check = '[ ! -e trigger ] || ! grep BUG lib/a';
    const answer = await huntIn(box, '--good=good', '--first-parent', '--narrow', '--test', check);
    expect(answer).toMatchObject({ culprit: box.git('rev-parse', 'main'), caveats: [] });
    expect(answer.narrowed.commits).toEqual([
      { path: '', subject: 'bump', commit: box.git('rev-parse', 'topic~') },
      { path: 'lib', subject: 'inner', commit: box.git('-C', '../lib', 'rev-parse', 'side~') },
    ]);
    expect(added(answer)).toEqual(['+BUG']);
    expect(answer.narrowed.parent).toBe(box.git('-C', '../lib', 'rev-parse', 'side~2'));
    expect(state()).toEqual(before);
  });

  test('finds what a merge has changed by itself', async () => {
    const box = new Sandbox();
    const good = box.commit('good', OLD);
    box.git('checkout', '-qb', 'topic');
    box.commit('theirs', { a: places(7, (n) => `theirs ${n}`) });
    box.git('checkout', '-q', 'main');
    box.commit('ours', { a: places(7, (n) => `ours ${n}`) });
    await box.shell('git merge topic');
    const culprit = box.commit('merge', { a: places(7, (n) => (n === 2 ? 'BUG' : `both ${n}`)) });
    const answer = await huntIn(box, '--good', good, '--narrow', '--test', NO_BUG);
    expect(answer).toMatchObject({ culprit, narrowed: { commits: [] } });
    expect(added(answer)).toEqual(['+BUG']);
  });
});

describe('--edits', () => {
  function checkout() {
    const box = new Sandbox();
    const head = box.commit('good', { ...OLD, gone: 'x\n' });
    return { box, head, hunt: (...args) => huntIn(box, '--edits', ...args) };
  }

  test('narrows staged, unstaged and untracked changes, and leaves all as it was', async () => {
    const { box, head, hunt } = checkout();
    box.write('gone', 'stashed\n');
    box.git('stash', '-q');
    const { a, b } = edited({ 2: 'STAGED', 13: 'UNSTAGED' });
    box.write('a', a);
    box.git('add', 'a');
    box.write('b', b);
    box.write('new/needed', 'UNTRACKED\n');
    box.write('new/spare', 'y\n');
    box.write('check.sh', '[ $(cat a b new/* | grep -cE "STAGED|UNTRACKED") -lt 3 ]', 0o755);
    await box.shell('rm gone; touch -d 2001-01-01 c');
    const state = async () =>
      (await box.shell('cksum .git/index a b c new/*; ls -A; git for-each-ref; git stash list'))
        .stdout;
    const before = await state();
    const answer = await hunt('--test', './check.sh');
    expect(answer).toMatchObject({ code: 0, outcome: 'found', culprit: null, reproduce: null });
    expect(answer.narrowed).toMatchObject({ parent: head, outOf: 17, proof: { method: 'parent' } });
    expect(added(answer)).toEqual(['+STAGED', '+UNSTAGED', '+UNTRACKED']);
    expect([await state(), worktreesOf(box)]).toEqual([before, []]);
  });

  test('resumes with the changes that it began with', async () => {
    const { box, hunt } = checkout();
    box.write('new', 'BUG\n');
    box.write('a', edited({}).a);
    await hunt('--test', '! grep -s BUG new', '--max-runs', '3');
    box.write('a', OLD.a);
    const answer = await huntIn(box, '--resume');
    expect(answer.narrowed).toMatchObject({ changes: ['new'], outOf: 8 });
    expect((await box.bisector('report', '--format', 'markdown')).stdout).toContain('** new, with');
    expect((await box.bisector('report', '--format', 'mail')).code).toBe(254);
  });

  test('blames no change if HEAD fails too', async () => {
    const { box, hunt } = checkout();
    box.write('a', edited({}).a);
    expect(await hunt('--test', 'false')).toMatchObject({ code: 3, narrowed: null });
  });

  test.each([
    ['no change', OLD.a, 'no uncommitted change'],
    ['too many', 'new\nsame\n'.repeat(10_001), 'at most 10000'],
  ])('refuses %s before any run', async (name, a, reason) => {
    const { box, hunt } = checkout();
    const numbered = (text) => text.replace(/same/g, (_, at) => `same ${at}`);
    if (name === 'too many') box.commit('long', { a: numbered(a).replaceAll('new', 'old') });
    box.write('a', numbered(a));
    const { code, stderr } = await hunt('--test', 'touch $BISECT_REPO/ran');
    expect([code, box.exists('ran')]).toEqual([254, false]);
    expect(stderr).toContain(reason);
  });
});
