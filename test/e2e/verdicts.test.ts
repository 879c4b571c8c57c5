import { describe, expect, test } from 'vitest';
import { awaitFile, Sandbox } from '../support/sandbox.ts';

async function outcome(steps, ...args) {
  const box = new Sandbox();
  box.steps([steps].flat());
  const result = await box.run('-n', '1', ...args);
  return { ...result, box, report: await box.json() };
}

const failAt = (...numbers) => ({
  class: 'test',
  cmd: `case $BISECT_ITERATION in ${numbers.join('|')}) exit 1;; esac`,
});

test.each([
  ['exit 255', 'returned 255', { exitCode: 255, signal: null }],
  ['exit 127', 'returned 127', { exitCode: 127 }],
  ['kill -SEGV $$', 'returned SIGSEGV', { exitCode: null, signal: 'SIGSEGV' }],
  [`sh -c 'kill -40 $$'`, 'returned 168', { exitCode: 168 }],
  ['kill -TERM $$', 'returned SIGTERM', { signal: 'SIGTERM' }],
])('a test that does "%s" is bad, and the report says how', async (cmd, text, fields) => {
  const { code, stdout, report } = await outcome({ class: 'test', cmd });
  expect(code).toBe(1);
  expect(stdout).toMatch(`#1 : ${text}, bisect bad`);
  expect(report.steps[0].results[0]).toMatchObject(fields);
});

describe('verdicts', () => {
  test.each([
    ['exit 125', '125:untestable,255:abort', 125],
    ['exit 255', '125:untestable,255:abort', 253],
    ['exit 3', '125:untestable,255:abort', 1],
    ['exit 3', 'failure:untestable,1:bad', 125],
    ['exit 3', '3:good', 0],
    ['exit 3', 'failure:none', 0],
    ['exit 0', '0:bad', 1],
    ['exit 0', 'failure:abort', 0],
    ['kill -KILL $$', 'failure:untestable', 125],
  ])('"%s" with %s exits %i', async (cmd, map, code) => {
    expect((await outcome({ class: 'test', cmd }, `-otest.verdicts=${map}`)).code).toBe(code);
  });

  test.each([
    [{ timeout: 'untestable', failure: 'bad' }, 125],
    [{ failure: 'abort' }, 253],
  ])('a timeout with %j exits %i', async (verdicts, code) => {
    expect((await outcome({ class: 'test', cmd: 'sleep 100', timeout: 0.05, verdicts })).code).toBe(
      code,
    );
  });

  test('exit 125 stays bad without it, with one hint', async () => {
    const { code, stderr } = await outcome({ class: 'test', cmd: 'exit 125' }, '-n', '3');
    expect(code).toBe(1);
    expect(stderr.match(/verdicts=125:untestable/g)).toHaveLength(1);
  });
});

describe('bad-if', () => {
  test.each([
    ['echo "WARNING: CPU 1"', 1],
    ['echo "Oops"; exit 9', 1],
    ['echo fine', 0],
    ['echo other bug; exit 1', 125],
    ['printf "Oops\\r\\n" >&2', 1],
    ['printf "\\e[31mOops\\e[0m\\n"', 1],
    ['echo WARNING:; echo CPU', 0],
    ['head -c 3000000 /dev/zero | tr "\\0" x; echo "WARNING: CPU"', 1],
  ])('"%s" exits %i', async (cmd, code) => {
    const step = { class: 'test', cmd, 'bad-if': ['WARNING:\\s+CPU', '^Oops$'] };
    expect((await outcome(step)).code).toBe(code);
  });

  test('matches a line that arrives in two pieces', async () => {
    const box = new Sandbox();
    const cmd = `printf WA''RN; ${awaitFile('go')}; printf "ING: CPU"`;
    box.steps([{ class: 'test', cmd, 'bad-if': 'WARNING:\\s+CPU' }]);
    const run = box.start('run', '--steps', 'steps.yaml', '-n', '1');
    await run.waitFor(/^WARN$/m);
    box.write('go', '');
    expect((await run.done).code).toBe(1);
  });

  test('the report quotes the line, and a comma after -o is part of the expression', async () => {
    const { code, stdout } = await outcome(
      { class: 'shell', cmd: 'echo BUG: aaa' },
      '-obad-if=a{2,3}',
    );
    expect(code).toBe(1);
    expect(stdout).toMatch('bad-if matched: BUG: aaa');
  });
});

describe('the loop', () => {
  test.each([
    [['-n', '3', '--allowed-bad', '33.3'], 1],
    [['-n', '3', '--allowed-bad', '33.4'], 0],
    [['-n', '3', '--invert'], 0],
    [['-n', '1', '--invert'], 1],
    [['-n', '0'], 125],
  ])('with a failure in iteration 2, %j exits %i from run and report alike', async (args, code) => {
    const result = await outcome(failAt(2), ...args);
    expect([result.code, (await result.box.bisector('report')).code]).toEqual([code, code]);
  });

  test.each([
    [[3], ['-n', '10'], 1, 3],
    [[3], ['-n', 'inf'], 1, 3],
    [[99], ['-n', '6'], 0, 6],
    [[1, 2, 3], ['-n', '10', '--allowed-bad', '20'], 1, 3],
    [[1], ['-n', '10', '--allowed-bad', '50'], 0, 6],
  ])(
    '--stop-early with failures at %j and %j exits %i after %i',
    async (failures, args, code, iterations) => {
      const result = await outcome(failAt(...failures), '--stop-early', ...args);
      expect([result.code, result.report.iterations]).toEqual([code, iterations]);
      expect((await result.box.bisector('report')).code).toBe(code);
    },
  );

  test.each([
    // 0.5 ** 8 is the first power below 0.5%.
    [[99], ['-n', 'inf'], 'good', 8],
    [[3], ['-n', 'inf'], 'bad', 3],
    [[99], ['-n', '7'], 'untestable', 7],
    [[99], ['-n', 'inf', '--confidence', '90'], 'good', 4],
  ])(
    '--bad-rate 50 with failures at %j and %j is %s after %i',
    async (failures, args, verdict, iterations) => {
      const { report } = await outcome(failAt(...failures), '--bad-rate', '50', ...args);
      expect(report).toMatchObject({ verdict, iterations });
    },
  );

  test('--timeout only stops new iterations from starting', async () => {
    const { code, report } = await outcome(
      { class: 'test', cmd: 'sleep 0.2' },
      '-n',
      'inf',
      '--timeout',
      '0.05',
    );
    expect([code, report.iterations]).toEqual([0, 1]);
  });

  test('once runs a step until it has succeeded, and again in the next invocation', async () => {
    const build = {
      class: 'build',
      once: true,
      cmd: 'echo $BISECT_ITERATION >> builds; [ $BISECT_ITERATION != 1 ]',
    };
    const { box } = await outcome([build, failAt(99)], '-n', '4');
    await box.bisector('run', '--resume', '-n', '6');
    expect(box.lines('builds')).toEqual(['1', '2', '5']);
  });

  test('a step that a resumed run skips no longer settles it', async () => {
    const { box } = await outcome([{ ...failAt(1), name: 'noisy' }, failAt(3)]);
    const resumed = await box.bisector('run', '--resume', '--skip=noisy', '--stop-early', '-n9');
    expect([resumed.code, (await box.json()).iterations]).toEqual([1, 3]);
  });

  test('iterations in which nothing was left to run are no passes, in a macro or not', async () => {
    const once = { ...failAt(1), once: true };
    expect((await outcome(once, '-n', '20', '--allowed-bad', '10')).report.counts).toMatchObject({
      good: 1,
      bad: 1,
    });
    const macro = {
      class: 'macro',
      iterations: 2,
      steps: [{ class: 'build', cmd: 'true', once: true }],
    };
    expect((await outcome([macro, failAt(9)], '-n', '2')).code).toBe(0);
  });

  test('an endless loop of once steps ends by itself', async () => {
    const { code, report } = await outcome(
      { class: 'build', once: true, cmd: 'true' },
      '-n',
      'inf',
    );
    expect([code, report.iterations]).toEqual([0, 1]);
  });

  test('after --resume, an abort stays listed but no longer decides', async () => {
    const { box, code } = await outcome(
      { class: 'reboot', cmd: '[ $BISECT_ITERATION != 2 ]' },
      '-n',
      '4',
    );
    expect(code).toBe(253);
    const resumed = await box.bisector('run', '--resume');
    expect(resumed.code).toBe(0);
    expect(resumed.stdout).toMatch(/#2 : returned 1, bisect abort \[no longer decides/);
    expect(await box.json()).toMatchObject({ verdict: 'good', iterations: 4 });
  });
});

describe('macros', () => {
  const trace = 'echo "$BISECT_ITERATION_STACK/$BISECT_ITERATION/$V" >> trace';
  const inner = {
    class: 'test',
    name: 'inner',
    cmd: `${trace}; [ "$BISECT_ITERATION_STACK" != "2 1" ]`,
    env: { V: ['a', 'b'] },
  };
  const nested = [
    { class: 'build', cmd: 'true' },
    { class: 'macro', iterations: 2, steps: [inner] },
  ];

  test('loop, number their iterations, and merge', async () => {
    const { box, code, stdout } = await outcome(nested, '-n', '2');
    expect(code).toBe(1);
    expect(box.lines('trace')).toEqual(['1 1/1/a', '1 2/2/b', '2 1/1/a', '2 2/2/b']);
    expect(stdout).toMatch('#2.1: returned 1, bisect bad');
    expect((await box.bisector('report', '--skip', 'inner')).code).toBe(0);
    expect((await box.bisector('report', '--only', 'inner')).code).toBe(1);
    expect((await box.bisector('report', '-oiterations=1')).code).toBe(0);
  });

  test('-o reaches into them, and never the top-level loop', async () => {
    const { box } = await outcome(nested, '-oiterations=3', '-oinner.env=V=z');
    expect(box.lines('trace')).toEqual(['1 1/1/z', '1 2/2/z', '1 3/3/z']);
  });

  test.each([
    ['reboot', 253],
    ['yield', 252],
  ])('a %s inside ends the run', async (kind, code) => {
    const macro = { class: 'macro', iterations: 3, steps: [{ class: kind, cmd: 'false' }, inner] };
    const result = await outcome([macro, inner], '-n', '3');
    expect([result.code, result.report.iterations, result.box.lines('trace')]).toEqual([
      code,
      1,
      [],
    ]);
  });

  test('nest a hundred deep', async () => {
    let step: object = { class: 'test', cmd: 'false' };
    for (let depth = 0; depth < 100; depth++)
      step = { class: 'macro', iterations: 1, steps: [step] };
    expect((await outcome(step)).report.verdict).toBe('bad');
  });
});
