import { execFileSync } from 'node:child_process';
import { readdirSync, readlinkSync } from 'node:fs';
import { join } from 'node:path';
import { describe, expect, test } from 'vitest';
import { ROOT, Sandbox } from '../support/sandbox.ts';

const tap = (...lines) => `printf '%s\\n' ${lines.map((line) => `'${line}'`).join(' ')}`;
const MIXED = tap('1..3', 'ok 1 - alpha', 'not ok 2 - beta', 'ok 3 - gamma # SKIP');
const junit = (body) => `echo '<testsuite>${body}</testsuite>'`;
const pytest = (last) =>
  `echo '<testsuite name="pytest"><testcase name="a"/><testcase name="b"><failure/></testcase>${last}</testsuite>'`;
const INTERNAL_ERROR = '<testcase classname="pytest" name="internal"><error/></testcase>';

async function outcome(step, ...args) {
  const box = new Sandbox();
  box.steps([{ class: 'test', results: 'stdout', ...step }]);
  return { box, ...(await box.run('-n', '1', ...args)) };
}

describe('which cases decide', () => {
  test.each([
    [MIXED, [], 1],
    [`${MIXED}; exit 1`, ['-otestcase=alpha'], 0],
    [`${MIXED}; exit 1`, ['-oignore-testcase=b*'], 0],
    [MIXED, ['-otestcase=beta'], 1],
    [MIXED, ['-otestcase=gamma'], 125],
    [MIXED, ['-otestcase=absent'], 125],
    [MIXED, ['-otestcase=alpha,absent'], 125],
    [MIXED, ['-oignore-testcase=*'], 125],
    [tap('1..1', 'ok 1'), [], 0],
    [`${tap('1..1', 'ok 1')}; exit 2`, [], 1],
    [tap('1..1', 'ok 1 # SKIP'), [], 125],
    [tap('1..2', 'ok 1 - alpha'), [], 125],
    [tap('1..2', 'ok 1 - alpha'), ['-otestcase=alpha'], 125],
    [tap('1..3', 'not ok 1'), [], 1],
    [`${MIXED}; kill -SEGV $$`, ['-oignore-testcase=beta'], 125],
    [`${MIXED}; kill -SEGV $$`, ['-otestcase=alpha'], 125],
    [`${MIXED}; no-such-command`, ['-otestcase=alpha'], 125],
    [`${tap('1..1', 'ok 1 a')}; exit 3`, ['-oignore-testcase=flaky'], 125],
    [`${pytest('<testcase time="0"/>')}; exit 2`, ['-oignore-testcase=b'], 125],
    [`${pytest('')}; echo 'INTERNALERROR> x'; exit 3`, ['-oignore-testcase=b'], 125],
    [`${pytest(INTERNAL_ERROR)}; exit 3`, ['-otestcase=a'], 125],
    [
      `${pytest('')}; echo '!!! stopping after 1 failures !!!'; exit 1`,
      ['-oignore-testcase=b'],
      125,
    ],
    [`${pytest('')}; echo '!!! stopping after 1 failures !!!'; exit 1`, ['-otestcase=a'], 0],
    [`${tap('1..1', 'ok 1')} > a.tap`, ['-oresults=a.tap,b.tap'], 125],
    [tap('1..2', '# 1..1', '# ok 1 send', 'ok 1 tls', 'not ok 2 tls2'), ['-otestcase=tls'], 0],
    [tap('1..2', 'not ok 1 adds', 'ok 2 adds, removes'), ['-oignore-testcase=adds\\, removes'], 1],
    [tap('1..2', 'not ok 1 adds', 'ok 2 adds, removes'), ['-otestcase=adds\\, removes'], 0],
    ['true', [], 125],
    ['exit 1', [], 1],
    ['exit 1', ['-otestcase=alpha'], 125],
    [`${MIXED}; exit 255`, ['-otestcase=alpha', '-overdicts=255:abort'], 253],
    [`${MIXED}; echo Oops`, ['-otestcase=alpha', '-obad-if=Oops'], 1],
    [MIXED, ['-obad-if=Oops'], 125],
  ])('"%s" with %j exits %i, from run and report alike', async (cmd, args, expected) => {
    const { box, code } = await outcome({ cmd }, ...args);
    expect([code, (await box.bisector('report')).code]).toEqual([expected, expected]);
  });

  test('-otestcase passes by a plain test step, unless it has no other step to go to', async () => {
    const box = new Sandbox();
    box.steps([
      { class: 'test', name: 'smoke', cmd: 'true' },
      { class: 'test', results: 'stdout', cmd: MIXED },
    ]);
    expect((await box.run('-n', '1', '-otestcase=alpha')).code).toBe(0);
    expect((await box.run('-n', '1', '-osmoke.testcase=alpha')).stderr).toMatch(/need results/);
  });

  test('in report, a chosen case is looked for only in the steps that have it', async () => {
    const box = new Sandbox();
    const other = {
      class: 'test',
      name: 'net',
      results: 'stdout',
      cmd: tap('1..1', 'ok 1 - ping'),
    };
    box.steps([{ class: 'test', results: 'stdout', cmd: MIXED }, other]);
    await box.run('-n', '1');
    expect((await box.bisector('report', '-otestcase=beta')).code).toBe(1);
    expect((await box.bisector('report', '-otestcase=ping')).code).toBe(0);
    expect((await box.bisector('report', '-otestcase=typo')).stderr).toMatch(
      /No test case in this report matches/,
    );
  });

  test('in report too, a filter does not excuse an exit that no case explains', async () => {
    const { box } = await outcome({ cmd: `${tap('1..1', 'ok 1 - a')}; exit 3` });
    const { code, stdout } = await box.bisector('report', '-otestcase=a');
    expect([code, stdout]).toEqual([125, expect.stringContaining('no failed case explains')]);
  });

  test('a name that matches nothing gets the near ones', async () => {
    expect((await outcome({ cmd: MIXED }, '-otestcase=alhpa')).stdout).toMatch(
      'Did you mean "alpha"?',
    );
  });

  test('report filters judge the stored cases again', async () => {
    const body =
      '<testcase name="a"/><testcase name="b"><error type="net.Timeout" message="no route"/></testcase>';
    const { box } = await outcome({ cmd: `${junit(body)}; exit 1` });
    const codes = [];
    for (const option of [
      'testcase=a',
      'testcase=b',
      'testcase=c',
      'ignore-testcase=b',
      'ignore-excep=Timeout',
      'ignore-excep=Other',
      'ignore-non-error',
      'ignore-non-issue',
    ]) {
      codes.push((await box.bisector('report', '-o', option)).code);
    }
    expect(codes).toEqual([0, 1, 125, 0, 0, 1, 1, 1]);
  });
});

describe('result files', () => {
  test('are read only if this trial wrote them, even with the same content', async () => {
    const write = `${junit('<testcase name="a"/>')} > out/a.xml`;
    const box = new Sandbox();
    box.write('out/old.xml', '<testsuite><testcase name="old"><failure/></testcase></testsuite>');
    box.steps([
      { class: 'test', results: 'out/**/*.xml', cmd: `[ $BISECT_ITERATION = 4 ] || ${write}` },
    ]);
    await box.run('-n', '4');
    const { results } = (await box.json()).steps[0];
    expect(results.map(({ verdict }) => verdict)).toEqual(['good', 'good', 'good', 'untestable']);
    expect(results[0].cases).toEqual([{ id: 'a', outcome: 'passed' }]);
    expect(results[3].reason).toMatch(/wrote no file.*older files are not read/);
  });

  test.each(['out/', 'out', 'o*/', '~/out/sub (1)/r.xml', 'out/sub (1)/r.xml'])(
    'are found as %s',
    async (results) => {
      const cmd = `mkdir -p 'out/sub (1)'; echo log > out/log; ${junit('<testcase name="a"/>')} > 'out/sub (1)/r.xml'`;
      const box = new Sandbox();
      box.steps([{ class: 'test', cmd, results, env: { HOME: box.path('.') } }]);
      expect((await box.run('-n', '1')).code).toBe(0);
    },
  );

  test('may be in the artifact folder, in several formats', async () => {
    const cmd = `cd $BISECT_ARTIFACT_DIR; ${junit('<testcase name="a"/>')} > a.xml; ${junit('')} > none.xml; ${tap('1..1', 'ok 1 - a')} > b.tap`;
    const { box, code } = await outcome({
      cmd,
      artifacts: true,
      results: '$BISECT_ARTIFACT_DIR/*.{xml,tap}',
    });
    expect(code).toBe(0);
    expect((await box.json()).steps[0].results[0].cases.map(({ id }) => id)).toEqual([
      'a',
      'a (2)',
    ]);
  });

  test('from a real node --test', async () => {
    const box = new Sandbox();
    box.write(
      'a.test.mjs',
      "import test from 'node:test'; test('works', () => {}); test('breaks', () => { throw new Error('boom'); });",
    );
    box.steps([
      {
        class: 'test',
        results: 'r.xml',
        cmd: 'node --test --test-reporter=junit a.test.mjs > r.xml',
      },
    ]);
    expect((await box.run('-n', '1', '-otestcase=*works')).code).toBe(0);
    expect(
      (await box.bisector('report', '-otestcase=*breaks', '-oshow-details=msg')).stdout,
    ).toMatch(/FAILED.*\n.*boom/);
  });
});

test('the table shows rates, the distribution and retried cases', async () => {
  const body =
    '<testcase name="a">\'$([ $BISECT_ITERATION = 2 ] && echo "<failure/>")\'</testcase><testcase name="b"><flakyFailure message="first try"/></testcase>';
  const { box, stdout } = await outcome({ cmd: junit(body) }, '-n', '4');
  expect(stdout).toMatch(/a: FAILED {4}1\/4 \(25.0%\)\n {4}b: passed {4}4\/4 \(100.0%\), flaky/);
  const more = (await box.bisector('report', '-oshow-dist', '-oshow-pass-rate', '-oshow-details'))
    .stdout;
  expect(more).toMatch(/a:\n\s+\.F\.\.\n/);
  expect(more).toMatch(/a: passed {4}3\/4/);
  expect(more).toMatch('failed attempt: first try');
  const noRates = (await box.bisector('report', '-oshow-rates=no')).stdout;
  expect(noRates).toMatch(/ commit$/m);
  expect(noRates).not.toMatch('FAILED');
});

test('artifacts are fresh, packed without hidden files, listed and linked', async () => {
  const cmd =
    'cd $BISECT_ARTIFACT_DIR && [ -z "$(ls -A)" ] && touch trace .hidden && [ $BISECT_ITERATION = 1 ]';
  const { box } = await outcome({ cmd, artifacts: true, results: undefined }, '-n', '2');
  const [first, second] = (await box.json()).steps[0].results.map(({ artifact }) => artifact);
  expect(execFileSync('tar', ['tf', first]).toString()).toMatch(/^(\w+)\/\n\1\/trace\n$/);
  const shown = await box.bisector(
    'report',
    '-oshow-artifact-dirs',
    '-oignore-non-issue',
    '-odump-artifact-dirs=list',
    '-oexport-logs',
  );
  expect(shown.stdout).toContain(`#2 : ${second}`);
  expect(box.lines('list')).toEqual([second]);
  expect(readlinkSync(box.path('logs/test/2/artifacts.tar.gz'))).toBe(second);
});

test('artifacts are found beside a report that has moved, and missed aloud', async () => {
  const step = { cmd: 'touch $BISECT_ARTIFACT_DIR/f', artifacts: true, results: undefined };
  const { box } = await outcome(step, '--report', 'r.yml');
  await box.shell('mkdir moved && mv r.yml* moved && bisector report moved/r.yml -oexport-logs');
  expect(box.exists('logs/test/1/artifacts.tar.gz')).toBe(true);
  const { stderr } = await box.shell(
    'rm -r moved/*.artifacts; bisector report moved/r.yml -oexport-logs',
  );
  expect(stderr).toMatch(/The artifact .* is gone/);
});

describe('LISA-test', () => {
  const python = join(ROOT, 'test/results/exekall/stand-in-python.mjs');
  const EXEKALL =
    'mkdir -p "$(dirname $EXEKALL_ARTIFACT_DIR)" && mkdir $EXEKALL_ARTIFACT_DIR && echo db$BISECT_ITERATION > $EXEKALL_ARTIFACT_DIR/VALUE_DB.pickle.xz';
  const lisa = (cmd, ...args) =>
    outcome({ class: 'LISA-test', results: undefined, python, cmd }, ...args);

  test('failed cases make it bad on exit 0, and the report needs neither Python nor the files', async () => {
    const { box, code } = await lisa(EXEKALL);
    expect(code).toBe(1);
    expect(readdirSync(box.path('exekall_artifacts'))).toEqual([
      expect.stringMatching(/^\d{8}_\d{6}_[0-9a-f]{32}\.tar\.gz$/),
    ]);
    await box.shell('rm -r exekall_artifacts');
    const { stdout } = await box.bisector('report', '-opython=/nowhere');
    expect(stdout).toMatch(/Board\[board=juno\]:test_slack: +FAILED {4}1\/1/);
    expect(stdout).toContain(
      'Error: 4/12, Failed: 3/12, Undecided: 2/12, Skipped: 1/12, Passed: 2/12',
    );
    expect((await box.bisector('report', '-otestcase=Board:test_boots')).code).toBe(0);
    expect((await box.bisector('report', '-otestcase=*link')).code).toBe(1);
    expect((await box.bisector('report', '-otestcase=*link', '-oignore-excep=OSError')).code).toBe(
      0,
    );
  });

  test.each([
    [`${EXEKALL}; exit 1`, ['-otestcase=*boots'], 0],
    [EXEKALL, ['-otestcase=*thermal'], 125],
    ['true', [], 0],
    ['false', [], 1],
    ['true', ['-otestcase=*boots'], 125],
  ])('"%s" with %j exits %i', async (cmd, args, expected) => {
    const { code, stderr } = await lisa(cmd, ...args);
    expect(code).toBe(expected);
    expect(/warning: .*exekall database/.test(stderr)).toBe(!cmd.includes('mkdir'));
  });

  test('export-db hands the stored databases and the chosen cases to the helper', async () => {
    const { box } = await lisa(EXEKALL, '-n', '2');
    const boots = (await box.json('-otestcase=*boots')).steps[0].results[0].cases[0].uuid;
    await box.bisector('report', '-oexport-db=merged', `-oresult-uuid=${boots}`);
    expect(JSON.parse(box.read('merged'))).toEqual({
      inputs: ['db1\n', 'db2\n'],
      keepUuids: [boots, boots],
    });
  });
});
