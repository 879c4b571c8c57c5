import { describe, expect, test } from 'vitest';
import { awaitFile, isAlive, Sandbox } from '../../support/sandbox.ts';

const boards = (...names) => names.flatMap((name) => ['--worker', `BOARD=${name}`]);
/** Holds each worker's first step until all of them have one. */
const awaitWorkers = (count) =>
  `touch here.$BISECT_WORKER; until [ $(ls here.* | wc -l) -ge ${count} ]; do sleep 0.02; done`;
const numbersOf = (report, step = 0) =>
  report.steps[step].results.map(({ iteration }) => iteration);

function sandboxWith(...steps) {
  const box = new Sandbox();
  box.steps(steps.map((step) => ({ class: 'test', ...step })));
  return box;
}

describe.each([
  ['here', []],
  ['behind a launcher', ['--launcher', 'env']],
])('workers %s', (_, mode) => {
  test('share the numbers, have their own variables, and the report says who ran what', async () => {
    const box = sandboxWith({
      cmd: `${awaitWorkers(2)}; echo $BISECT_ITERATION BOARD=$BOARD >> trace; echo $BISECT_WORKER $BOARD $LIST >> who`,
    });
    const workers = ['--worker', 'BOARD=a,LIST=1,2', '--worker', 'BOARD=b,LIST=3'];
    expect((await box.run('-n', '9', '--report', 'r.yml', ...workers, ...mode)).code).toBe(0);
    const { results } = (await box.json()).steps[0];
    expect(results.map(({ iteration, worker }) => `${iteration} ${worker}`)).toEqual(
      box.lines('trace').sort(),
    );
    expect(results).toHaveLength(9);
    expect([...new Set(box.lines('who'))].sort()).toEqual(['1 a 1,2', '2 b 3']);
    box.write('who', '');
    await box.bisector('run', '--resume', '-n', '10');
    expect(['1 a 1,2', '2 b 3']).toContain(box.lines('who')[0]);
  });

  test('each runs its once build, and never beside another', async () => {
    const build = {
      class: 'build',
      once: true,
      cmd: 'mkdir building && echo $BISECT_WORKER >> builds && sleep 0.1 && rmdir building',
    };
    const box = sandboxWith(build, { cmd: awaitWorkers(3) });
    expect((await box.run('-n', '8', '-j', '3', ...mode)).code).toBe(0);
    expect(box.lines('builds').sort()).toEqual(['1', '2', '3']);
  });

  test('output is prefixed and never mixed within a line, and is stored as it was', async () => {
    const cmd = `printf "a$BISECT_WORKER-"; ${awaitWorkers(2)}; printf "b$BISECT_WORKER\\n\\377end"`;
    const box = sandboxWith({ cmd });
    const { stdout } = await box.run('-n', '2', '-j', '2', ...mode);
    expect(stdout.match(/^\[.*/gm).sort()).toEqual([
      '[1] a1-b1',
      '[1] \ufffdend',
      '[2] a2-b2',
      '[2] \ufffdend',
    ]);
    await box.bisector('report', '-oexport-logs');
    expect((await box.shell('tail -c 4 logs/test/1/log_1_0 | od -An -tx1')).stdout.trim()).toBe(
      'ff 65 6e 64',
    );
  });

  test('a dead board is retired and its iteration goes to another; with none left the run aborts', async () => {
    const box = sandboxWith(
      { class: 'reboot', cmd: `${awaitWorkers(2)}; [[ $BOARD != dead* ]]` },
      { cmd: 'true' },
    );
    const { code, stdout } = await box.run('-n', '4', ...boards('fine', 'dead'), ...mode);
    expect(code).toBe(0);
    expect(stdout).toMatch(
      /BOARD=dead +0 iterations +retired: boot\/reboot aborted in\s+iteration \d/,
    );
    expect(numbersOf(await box.json(), 1)).toEqual([1, 2, 3, 4]);
    expect((await box.run('-n', '4', ...boards('dead1', 'dead2'), ...mode)).code).toBe(253);
    expect((await box.bisector('report')).code).toBe(253);
  });

  test('a signal ends every step, and --resume fills exactly the gaps', async () => {
    const hang = `if [ ! -e resumed ]; then case $BISECT_ITERATION in 2|5|7) echo $$ >> hung; echo hang''ing $BISECT_ITERATION; sleep 100;; esac; fi`;
    const box = sandboxWith({ cmd: `${hang}; echo $BISECT_ITERATION >> trace` });
    const run = box.start('run', '--steps', 'steps.yaml', '-n', '8', '-j', '3', ...mode);
    await run.waitFor(/(hanging.*){3}/s);
    await run.kill('SIGTERM');
    expect(box.lines('hung').map(isAlive)).toEqual([false, false, false]);
    box.write('resumed', '');
    box.write('trace', '');
    await box.bisector('run', '--resume');
    expect(box.lines('trace').sort()).toEqual(['2', '5', '7', '8']);
    expect(numbersOf(await box.json())).toEqual([1, 2, 3, 4, 5, 6, 7, 8]);
  });
});

test.each([
  [['--bad-rate', '50'], 'bad'],
  [['--stop-early', '--allowed-bad', '50'], 'good'],
])('%j waits for a slow failure, however many fast passes are in', async (args, verdict) => {
  const cmd = `touch did.$BISECT_ITERATION; [ $BISECT_ITERATION != 1 ] || { ${awaitFile('did.11')}; false; }`;
  const box = sandboxWith({ cmd });
  await box.run('-n', '20', '-j', '2', ...args);
  expect(await box.json()).toMatchObject({ verdict, counts: { bad: 1 } });
});

test('the report points at the one board that stands apart', async () => {
  const box = sandboxWith({
    cmd: `echo . >> count.$BOARD; n=$(wc -l < count.$BOARD); touch at.$n.$BOARD
    until [ $(ls at.$n.* | wc -l) = 3 ]; do sleep 0.01; done; [ $BOARD != b ]`,
  });
  const { stdout } = await box.run('-n', '24', ...boards('a', 'b', 'c'));
  expect(stdout.match(/worker \S+ stands apart/g)).toEqual(['worker BOARD=b stands apart']);
  const firstThree = (await box.bisector('report', '-oiterations=1-3')).stdout;
  expect(firstThree).toContain('BOARD=b');
  expect(firstThree).not.toContain('stands apart');
});

test.each([
  [['--worker', 'juno1'], /expected NAME=VALUE/],
  [['-j', '0'], /a whole number from 1/],
  [['-j', '2', '--worker', 'A=1'], /mutually exclusive/],
  [['-j', '2', '-ointeractive'], /needs a single worker/],
])('%j is refused', async (args, message) => {
  expect((await sandboxWith({ cmd: 'true' }).run(...args)).stderr).toMatch(message);
});
