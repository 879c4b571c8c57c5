import { copyFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { ROOT, Sandbox } from '../support/sandbox.ts';

/** A Python whose "database" is the reply itself. The step writes one with these outcomes. */
function suite(outcomes, exit, options = {}) {
  const box = new Sandbox();
  box.standIn(
    'python3',
    `request=$(cat)
    field() { sed -n "s/.*\\"$1\\":\\"\\([^\\"]*\\)\\".*/\\1/p" <<<"$request"; }
    [ -n "$(field path)" ] || { echo 'bisector-reply {}'; exit; }
    cp "$(field path)" "$(field copyTo)" && cat "$(field path)"`,
  );
  const cases = outcomes.map((outcome) => ({ id: outcome, untaggedId: outcome, outcome }));
  box.write('db', `bisector-reply ${JSON.stringify({ cases })}\n`);
  const cmd = `install -D db $EXEKALL_ARTIFACT_DIR/VALUE_DB.pickle.xz; exit ${exit}`;
  box.steps([{ class: 'LISA-test', name: 'eas', cmd, 'compress-artifact': false, ...options }]);
  return { box, cmd, run: (...args) => box.run('-n1', '--report=r.yml', ...args) };
}

test.each([
  [['passed', 'skipped'], 20, { testcase: 'passed' }, 0],
  [['passed', 'skipped', 'error'], 20, {}, 1],
  [['passed', 'skipped'], 20, { verdicts: { 20: 'untestable' } }, 125],
  [['passed', 'skipped'], 1, {}, 1],
  [['passed'], 20, {}, 1],
])('%j on exit %i with %j exits %i', async (outcomes, exit, options, code) => {
  expect((await suite(outcomes, exit, options).run()).code).toBe(code);
});

test('a skip is no issue, whatever the filters, also in a report that stored it as bad', async () => {
  const { box, run } = suite(['passed', 'skipped'], 20);
  expect((await run()).code).toBe(0);
  const old = box.read('r.yml').replaceAll('"verdict":"good"', '"verdict":"bad"');
  expect(old).not.toBe(box.read('r.yml'));
  box.write('old.yml', old);
  expect(await box.json('old.yml')).toMatchObject({ verdict: 'good' });
  const filters = ['-oignore-excep=OSError', '-oignore-non-issue', '-oexport-logs'];
  expect((await box.bisector('report', 'old.yml', ...filters)).code).toBe(0);
  expect(box.exists('logs/eas')).toBe(false);
});

test('trials is accepted, and exekall still runs once', async () => {
  const { box, run } = suite(['failed'], 10, { trials: 3 });
  expect(await run()).toMatchObject({
    code: 1,
    stderr: expect.stringMatching(/trials has no effect/),
  });
  expect((await box.json()).steps[0].results[0].trials).toHaveLength(1);
});

test('export-db names the iterations that it cannot export', async () => {
  const { box, cmd } = suite(['passed'], 0);
  copyFileSync(join(ROOT, 'test/report/lisa/fixtures/exekall.yml'), box.path('r.yml'));
  const { iterations } = await box.json('r.yml');
  const sometimes = `[ $BISECT_ITERATION = ${iterations + 1} ] && exit; ${cmd}`;
  await box.bisector(
    'run',
    '--resume',
    '--report=r.yml',
    `-n${iterations + 2}`,
    `-ocmd=${sometimes}`,
  );
  const { stderr } = await box.bisector('report', 'r.yml', '-oexport-db=merged');
  expect(stderr).toMatch(new RegExp(`leaves out ${iterations} iter.*\\(1\\b.*LISA's bisector ran`));
  expect(stderr).toMatch(
    new RegExp(`leaves out 1 iteration .*\\(${iterations + 1}\\): .*no ValueDB`),
  );
});
