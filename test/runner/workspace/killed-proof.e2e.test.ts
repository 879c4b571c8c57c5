import { expect, test } from 'vitest';
import { huntResultOf } from '../../support/hunting.ts';
import { BISECTOR, Sandbox } from '../../support/sandbox.ts';

const TEST = '[ ! -e bug ]';

/** Stops an --in-place hunt while it tests the bad end with the culprit reverted. */
async function huntInProof() {
  const box = new Sandbox();
  const good = box.commit('good', { code: 'old\n', removed: '', notes: '' });
  const culprit = box.commit('culprit', { bug: '', code: 'new\n', removed: null });
  box.commit('last', { last: '' });
  box.steps([{ class: 'test', cmd: TEST }], '../steps.yaml');
  const stall = `if [ -e last ] && ${TEST} && mkdir ../once; then echo stall''ed; sleep 600; fi`;
  const report = ['--report', '../hunt.yml', '--format', 'json'];
  const hunt = box.start(
    'hunt',
    '--in-place',
    '--good',
    good,
    '--test',
    `${stall}; ${TEST}`,
    ...report,
  );
  await hunt.waitFor(/^stalled/m);
  const args = ['run', '--steps', '../steps.yaml', '-n', '1'];
  const run = (env = {}) => box.spawn(BISECTOR, args, { env }).done;
  const resume = () => huntResultOf(box.start('hunt', '--resume', ...report));
  return { box, culprit, hunt, run, resume };
}

test.each(['true', 'git checkout -q main'])(
  'a run takes the revert out after "%s", and keeps an edit',
  async (command) => {
    const { box, hunt, run } = await huntInProof();
    await hunt.kill('SIGKILL');
    await box.shell(`${command}; echo mine > notes`);
    expect((await run()).code).toBe(1);
    expect([box.git('status', '-s'), box.read('notes')]).toEqual(['M notes', 'mine\n']);
  },
);

test('a resumed hunt takes out the revert that a checkout carried to the branch', async () => {
  const { box, culprit, hunt, resume } = await huntInProof();
  await hunt.kill('SIGKILL');
  box.git('checkout', '-q', 'main');
  expect((await resume()).culprit).toBe(culprit);
  expect([box.git('status', '-sb'), box.git('stash', 'list')]).toEqual(['## main', '']);
});

test.each(['code', 'bug'])(
  'a run is refused if %s, of the revert, has been edited',
  async (file) => {
    const { box, hunt, run } = await huntInProof();
    await hunt.kill('SIGKILL');
    box.write(file, 'mine');
    const { code, stderr } = await run();
    expect([code, stderr]).toEqual([254, expect.stringContaining(`revert or patch in ${file},`)]);
    expect(box.read(file)).toBe('mine');
  },
);

test('a run leaves the revert of a hunt that is still at work', async () => {
  const { box, run } = await huntInProof();
  expect((await run()).stderr).toMatch(/A hunt may be moving/);
  expect((await run({ BISECT_REPO: box.dir })).stderr).not.toMatch(/hunt/);
  expect(box.exists('bug')).toBe(false);
});
