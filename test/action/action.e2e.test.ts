// Runs action.yml with the real act, on this machine and without Docker.
import { copyFileSync, mkdirSync, symlinkSync } from 'node:fs';
import { join } from 'node:path';
import { describe, expect, test } from 'vitest';
import { badFrom } from '../support/hunting.ts';
import { lacks } from '../support/programs.ts';
import { ROOT, Sandbox } from '../support/sandbox.ts';

const ACT = [
  ...['-P', 'ubuntu-latest=-self-hosted', '--container-daemon-socket', '-'],
  ...['--no-cache-server', '--action-offline-mode', '--json'],
];

/** As actions/checkout does, which would have to be downloaded. */
const CHECKOUT = `git init -q . && git remote add origin "file://$ORIGIN"
git fetch -q --depth 1 origin main && git checkout -q FETCH_HEAD
mkdir .action && cp -a "$ACTION"/. .action && echo .action >>.git/info/exclude`;

function project(count = 48) {
  const box = new Sandbox();
  const commits = box.history(count);
  const action = box.path('../action');
  mkdirSync(action);
  copyFileSync(join(ROOT, 'action.yml'), join(action, 'action.yml'));
  symlinkSync(join(ROOT, 'dist'), join(action, 'dist'));

  /** Each call is a job in a new clone. */
  async function job(inputs, event = 'schedule', payload = {}) {
    const steps = [
      { run: CHECKOUT, env: { ORIGIN: box.dir, ACTION: action } },
      { id: 'hunt', uses: './.action', with: inputs },
      {
        if: 'always()',
        run: `printenv OUTPUTS >"${box.root}/outputs"`,
        env: { OUTPUTS: `\${{ toJSON(steps.hunt.outputs) }}` },
      },
    ];
    const jobs = { hunt: { 'runs-on': 'ubuntu-latest', steps } };
    const workflow = box.write('../job/workflow.yml', JSON.stringify({ on: event, jobs }));
    const eventFile = box.write('../job/event.json', JSON.stringify(payload));
    const { code, stdout } = await box.spawn(
      'act',
      [event, '-W', workflow, '-e', eventFile, ...ACT],
      { env: { ACT_DISABLE_VERSION_CHECK: '1' } },
    ).done;
    const log = stdout
      .split('\n')
      .flatMap((line) => (line.startsWith('{') ? JSON.parse(line) : []));
    const summary = log.flatMap(({ command, content }) => (command === 'summary' ? content : []));
    const commands = log.flatMap(({ command }) => command ?? []);
    const outputs = JSON.parse(box.read('../outputs'));
    return { code, ...outputs, summary: summary.join(''), commands, stdout };
  }
  const reports = { 'report-dir': box.path('../reports') };
  return { box, commits, job, reports };
}

describe.skipIf(lacks('act'))('the action', () => {
  test('hunts from the commit before a push, in a shallow clone', async () => {
    const { box, commits, job, reports } = project();
    const result = await job({ test: badFrom(9), ...reports }, 'push', { before: commits[3] });
    expect(result).toMatchObject({ code: 0, outcome: 'found', culprit: commits[9] });
    expect(result.culprits).toBe(commits[9]);
    expect(result.summary).toContain(commits[9]);
    expect((await box.json(result.report)).endNames.good).toEqual([commits[3]]);
  });

  test('gives every culprit of --each-test', async () => {
    const { commits, job } = project(8);
    const result = (n) => `[ $(cat n) -lt ${n} ] && echo ok - from${n} || echo not ok - from${n}`;
    const test = `echo 1..2; ${result(2)}; ${result(5)}`;
    const { culprits } = await job({
      test,
      good: commits[0],
      args: '--each-test --results stdout',
    });
    expect(culprits.split('\n').sort()).toEqual([commits[2], commits[5]].sort());
  });

  test("hunts from a pull request's base, with a steps file and more arguments", async () => {
    const { box, commits, job, reports } = project(12);
    const steps = box.steps([{ class: 'test', cmd: badFrom(9) }], '../steps.yaml');
    const payload = { pull_request: { base: { sha: commits[5] } }, before: commits[10] };
    const args = "--desc 'two $WORDS'\n--no-proof -- n";
    const { report } = await job({ steps, args, ...reports }, 'pull_request', payload);
    expect(await box.json(report)).toMatchObject({
      culprit: commits[9],
      description: 'two $WORDS',
      proof: { method: 'none' },
      endNames: { good: [commits[5]] },
    });
  });

  test.each([
    ['a schedule', 'schedule', {}],
    ['a new branch', 'push', { before: '0'.repeat(40) }],
    ['a forced push', 'push', { before: '1'.repeat(40), forced: true }],
  ])('looks back after %s', async (_name, event, payload) => {
    const { commits, job } = project(12);
    expect(await job({ test: badFrom(9) }, event, payload)).toMatchObject({ culprit: commits[9] });
  });

  test('ends a build at its budget, and the next job resumes the report', async () => {
    const { box, commits, job, reports } = project(12);
    const [builds, gate] = [box.path('../builds'), box.path('../gate')];
    const build = `cat n >>${builds}; [ $(wc -l <${builds}) -lt 3 ] || [ -e ${gate} ] || sleep 1000`;
    const inputs = { build, test: badFrom(9), good: commits[0], ...reports };
    const first = await job({ ...inputs, budget: '20s' });
    expect(first).toMatchObject({ code: 0, outcome: 'out-of-time', culprit: '' });
    const before = (await box.json(first.report)).created;
    box.write('../gate', '');
    const second = await job(inputs);
    expect(second).toMatchObject({ outcome: 'found', culprit: commits[9], report: first.report });
    expect((await box.json(first.report)).created).toBe(before);

    // The answer for one commit is not given for the next.
    const next = box.commit('Go on');
    const third = await job(inputs);
    expect(third.report).not.toBe(first.report);
    expect((await box.json(third.report)).commit).toBe(next);
  });

  test('keeps inputs, subjects and output as text', async () => {
    const { box, commits, job } = project(4);
    const touch = `$(touch ${box.path('../ran')})`;
    const culprit = box.commit(`::add-mask::found ##[error]one ${touch}`, { n: '9\n' });
    const noise = `echo ::error::two; echo culprit=three >>$GITHUB_OUTPUT; echo four >>$GITHUB_STEP_SUMMARY`;
    const test = `${noise} # "quotes'\n${badFrom(9)}`;
    const result = await job({ test, good: commits[0], args: `-v --desc "${touch}"` });
    expect(result).toMatchObject({ code: 0, outcome: 'found', culprit });
    expect(result.commands).not.toContain('error');
    expect(result.commands).not.toContain('add-mask');
    expect(result.summary).not.toMatch(/^four/m);

    const refused = await job({ test: 'false', good: `"; ${touch}; "` });
    expect(refused).toMatchObject({ code: 1, outcome: 'error', report: '' });
    expect(refused.summary).toContain('is not a commit');
    expect(box.exists('../ran')).toBe(false);
  });

  test('names an input that is wrong', async () => {
    const result = await project(2).job({ test: 'true', budget: 'soon' });
    expect(result).toMatchObject({ code: 1, outcome: 'error' });
    expect(result.summary).toContain('The input budget');
  });
});
