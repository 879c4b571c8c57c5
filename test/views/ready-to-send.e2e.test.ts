// The mail and the bisect log, against the real git bisect.
import { describe, expect, test } from 'vitest';
import { badFrom, huntIn, huntRepository, PSEUDO_RANDOM_PERCENT } from '../support/hunting.ts';
import { Sandbox } from '../support/sandbox.ts';

const show = async (box, format) => (await box.bisector('report', '--format', format)).stdout;

/** Returns what git prints, and the commit that it blames. */
async function replay(box, format = 'bisect-log') {
  const log = await show(box, format);
  const { stdout, stderr } = await box.spawn('git', ['bisect', 'replay', box.write('../log', log)])
    .done;
  box.git('bisect', 'reset');
  const blamed = /(\w+) is the first '?(?:bad|fixed)'? commit/.exec(stdout)?.[1];
  return { log, said: stdout + stderr, blamed };
}

async function expectReplayToAgree(box, culprit, ...args) {
  expect(await huntIn(box, ...args)).toMatchObject({ culprit });
  const { log, said, blamed } = await replay(box);
  expect(blamed, log + said).toBe(culprit);
  return log;
}

/** Each commit adds files of its own, so that any of them reverts cleanly. */
const revertible = (files) => huntRepository(32, (n) => ({ n: '', [n]: '', ...files[n] }));

/** A main line, and two branches that fork before its good end and are merged after it. */
function mergedHistory() {
  const box = new Sandbox();
  const main = box.history(6);
  const merges = {};
  const added = {};
  for (const name of ['left', 'right']) {
    box.git('checkout', '-q', '-b', name, main[1]);
    added[name] = [1, 2, 3].map((n) => box.commit(`${name} ${n}`, { [`${name}${n}`]: 'x' }));
    box.git('checkout', '-q', 'main');
    box.git('merge', '-q', '--no-edit', name);
    merges[name] = box.git('rev-parse', 'HEAD');
    box.commit(`After ${name}`);
  }
  return { box, good: ['--good', main[3]], added, merges };
}

describe('git replays the bisect log to the culprit', () => {
  test('inside a branch, at its start, and at a merge', async () => {
    const { box, good, added, merges } = mergedHistory();
    await expectReplayToAgree(box, added.left[1], ...good, '--test', '! [ -e left2 ]');
    await expectReplayToAgree(box, added.right[0], ...good, '--test', '! [ -e right1 ]');
    await expectReplayToAgree(box, merges.right, ...good, '--test', '! ls left1 right1');
    const left = ['--test', '! [ -e left2 ]'];
    await expectReplayToAgree(box, merges.left, ...good, ...left, '--first-parent');
    await expectReplayToAgree(box, added.left[1], ...good, ...left, '--', 'left2', 'right1');
    await expectReplayToAgree(box, added.left[1], ...left);
  });

  test('next to each end, and with a good end on another branch', async () => {
    const { box, commits } = huntRepository(8);
    for (const n of [1, 7]) {
      await expectReplayToAgree(box, commits[n], '--good', commits[0], '--test', badFrom(n));
    }
    box.git('checkout', '-q', '-b', 'stable', commits[2]);
    box.commit('Backport');
    box.git('checkout', '-q', 'main');
    for (const n of [3, 6]) {
      await expectReplayToAgree(box, commits[n], '--good', 'stable', '--test', badFrom(n));
    }
  });

  test('past commits that do not build', async () => {
    const { box, commits } = huntRepository(32);
    const build = ['--build', '[ $(cat n) -lt 12 ] || [ $(cat n) -gt 19 ]'];
    const args = ['--good', commits[0], ...build, '--test', badFrom(23)];
    expect(await expectReplayToAgree(box, commits[23], ...args)).toContain('git bisect skip');
  });

  test('although bad commits passed and good ones failed', async () => {
    const { box, commits } = huntRepository(32, (n) => (n === 11 ? { bug: '' } : {}));
    const flaky = `[ ${PSEUDO_RANDOM_PERCENT} -ge $([ -e bug ] && echo 50 || echo 4) ]`;
    await expectReplayToAgree(box, commits[11], '--good', commits[0], '--test', flaky);
  });

  test('of a bug that was fixed and came back', async () => {
    const files = { 4: { bug: 'a' }, 19: { bug: null }, 27: { bug: 'b' } };
    const { box, commits } = huntRepository(32, (n) => files[n] ?? {});
    await expectReplayToAgree(box, commits[27], '--good', commits[0], '--test', '! [ -e bug ]');
  });

  test('of a fix, in terms of its own', async () => {
    const { box, commits } = huntRepository();
    const args = ['--good', commits[0], '--test', `! ${badFrom(6)}`, '--invert'];
    await expectReplayToAgree(box, commits[6], ...args);
    expect(await box.bisector('report', '--format', 'mail')).toMatchObject({ code: 254 });
  });

  test('of a slowdown', async () => {
    const { box, commits } = huntRepository(16, (n) => (n === 6 ? { slow: '' } : {}));
    const metric = `echo $(( $([ -e slow ] && echo 2000 || echo 1000) + ${PSEUDO_RANDOM_PERCENT} ))`;
    await expectReplayToAgree(box, commits[6], '--good', commits[0], '--metric', metric);
  });
});

test('with two causes, the log ends at the culprit, and the mail promises no cure', async () => {
  const { box, commits, hunt } = revertible({ 7: { a: '' }, 21: { b: '' } });
  const { culprit, otherCauses } = await hunt('--test', '! [ -e a ] && ! [ -e b ]');
  expect([culprit, ...otherCauses].sort()).toEqual([commits[7], commits[21]].sort());
  const { log, blamed } = await replay(box, 'mail');
  expect(blamed).toBe(culprit);
  expect(log).toMatch(new RegExp(`alone.*does not cure.*${otherCauses[0].slice(0, 12)}`, 's'));
});

test('with no culprit, git blames none, and the mail gives a range', async () => {
  const { box, commits } = huntRepository();
  box.git('tag', 'v6.1.5', commits[0]);
  box.git('tag', 'v6.1.8');
  const args = ['--good', 'v6.1.5', '--bad', 'v6.1.8', '--test', badFrom(7)];
  expect(await huntIn(box, ...args, '--build', '[ $(cat n) != 7 ]')).toMatchObject({ code: 2 });
  const { log, said, blamed } = await replay(box, 'mail');
  expect(blamed).toBeUndefined();
  expect(
    said
      .split('could be any of:')[1]
      .match(/\w{40}/g)
      .sort(),
  ).toEqual([commits[7], commits[8]].sort());
  expect(log).toContain('\n\n#regzbot introduced: v6.1.5..v6.1.8\n\n');
  expect(log).toMatch(/^To: regressions@lists.linux.dev\nCc: stable@vger.kernel.org\n/);
  expect(log).not.toContain('Fixes:');
});

test('git does not blame a suspect that the hunt has yet to prove', async () => {
  const { box, commits, hunt } = revertible({ 7: { bug: '' } });
  // The flash step aborts the hunt at its first revert.
  const steps = [
    { class: 'flash', cmd: 'git diff --quiet HEAD' },
    { class: 'test', cmd: '! [ -e bug ]' },
  ];
  const result = await hunt('--steps', box.steps(steps, '../steps.yaml'));
  expect(result).toMatchObject({ culprit: null, suspect: commits[7] });
  expect((await replay(box)).blamed).toBeUndefined();
});

test('--known takes the log back without a warning', async () => {
  const { box, commits, hunt } = huntRepository();
  await hunt('--test', badFrom(7));
  const log = box.write('../log', await show(box, 'bisect-log'));
  const again = await huntIn(box, '--known', log, '--test', badFrom(7));
  expect(again).toMatchObject({ culprit: commits[7], endNames: { good: [commits[0]] } });
  expect(again.stderr).not.toContain('warning');
});

test('the mail names the culprit, its people and its crash', async () => {
  const box = new Sandbox();
  const [good] = box.history(3);
  box.commit('Map', { '.mailmap': 'Zoë Moved <new@example.invalid> <old@example.invalid>\n' });
  const message = `net: make "it" faster, in a subject that is far too long for one line of a mail

Cc: Not A Person
Reported-by: "Last, First" <reporter@example.invalid>
Cc: list@example.invalid # 6.1

Signed-off-by: test <TEST@example.invalid>
Signed-off-by: Z <old@example.invalid>`;
  const culprit = box.commit(message, { bug: '' });
  box.commit('Go on');
  const panic = 'Kernel panic - not syncing: out of luck\\n\\n#regzbot invalid: no\\n\\nCc: x@y.z';
  const cmd = `echo up; [ ! -e bug ] || { until [ -e go ]; do sleep 0.02; done; printf '${panic}\\n'; }; sleep 1000`;
  const steps = [
    { class: 'service', cmd: `rm -f go; ${cmd}`, ready: 'up', crashes: 'linux' },
    { class: 'test', cmd: 'touch go; [ ! -e bug ] || sleep 1000' },
  ];
  await huntIn(box, '--good', good, '--steps', box.steps(steps, '../steps.yaml'));
  const mail = await show(box, 'mail');
  const [head, ...body] = mail.split('\n\n');
  expect(head.split('\n').slice(0, 6)).toEqual([
    'To: test <test@example.invalid>',
    'Cc: regressions@lists.linux.dev,',
    ' "Last, First" <reporter@example.invalid>,',
    ' list@example.invalid,',
    ' Zoë Moved <new@example.invalid>',
    `Subject: [REGRESSION] ${message.split('\n')[0]}`,
  ]);
  expect(body).toContain(box.git('log', '-1', '--abbrev=12', '--format=Fixes: %h ("%s")', culprit));
  expect(body.filter((part) => /^(#regzbot|Cc:)/m.test(part))).toEqual([
    `#regzbot introduced: ${culprit.slice(0, 12)}`,
  ]);
  expect(mail).toMatch(/^Reverting it on top of \w{12} cures/m);
  expect(mail).toMatch(/^ +Kernel panic - not syncing: out of luck$/m);
  expect((await replay(box, 'mail')).blamed).toBe(culprit);
});

test('both are refused for a run, and where the ends do not differ', async () => {
  const { box, hunt } = huntRepository(2);
  for (const make of [
    () => box.bisector('run', '-n', '1', '--test', 'false'),
    () => hunt('--test', 'false'),
  ]) {
    await make();
    for (const format of ['mail', 'bisect-log']) {
      const shown = await box.bisector('report', '--format', format);
      expect(shown).toMatchObject({
        code: 254,
        stdout: '',
        stderr: expect.stringContaining(format),
      });
    }
  }
});
