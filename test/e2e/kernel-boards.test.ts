// The recipes for real boards, against a simulated one that is a shell on a pseudo-terminal.

import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { describe, expect, test, vi } from 'vitest';
import { parse } from 'yaml';
import { lacks } from '../support/programs.ts';
import { awaitFile, ROOT, Sandbox } from '../support/sandbox.ts';
import { PANIC, PANIC_TITLE, processesOf } from '../support/services.ts';

/** A lab whose board runs what was flashed: commit 0 passes, and commit 1 panics in its tests. */
function lab() {
  const box = new Sandbox();
  const commits = box.history(2);
  const LAB = box.path('../lab');
  Object.assign(box.env, {
    LAB,
    BOARD: 'juno1',
    CONFIG: box.write('../lab/config', 'CONFIG_X=y\n'),
  });
  box.write('../lab/panic', PANIC);
  box.standIn(
    'make',
    `[ "$ARCH" = arm64 ] || exit 1
    if [ $1 = olddefconfig ]; then cat .config >> $LAB/configs; echo CONFIG_OLD=y > .config; exit; fi
    mkdir -p arch/arm64/boot; echo "#\${2#*=} SMP $(cat n)" > arch/arm64/boot/Image`,
  );
  box.standIn('flash-board', '[ -e $LAB/write-protected ] || cp "$2" $LAB/flash');
  box.standIn('uname', 'cat $LAB/flash');
  box.standIn('power-on', 'touch $LAB/on');
  box.standIn(
    'power-off',
    'echo off >> $LAB/power; kill -9 $(cat $LAB/shell) && rm $LAB/shell; true',
  );
  /** Resolves with the JSON report of the recipe at a commit. */
  const run = async (recipe, commit, ...args) => {
    box.git('checkout', '-q', commits[commit]);
    const steps = ['--steps', join(ROOT, 'steps', recipe), '--report', '../report.yml'];
    await box.bisector('run', ...steps, '--overwrite', '-n', '1', ...args);
    return box.json('../report.yml');
  };
  return { box, run };
}

/** Connects a board to the serial port $SERIAL. */
async function plugIn(box) {
  box.env.SERIAL = box.path('../lab/tty');
  box.standIn('run-tests', `grep -q ' 0$' $LAB/flash || { cat $LAB/panic >/dev/tty; sleep 600; }`);
  box.standIn(
    'board',
    `while :; do
      ${awaitFile('$LAB/on')}; rm $LAB/on
      echo '[    0.000000] Linux version 6.1.0'
      setsid -cw sh -c 'echo $$ > $LAB/shell; printf "juno login: "; read -r _; PS1="# " exec dash -i'
    done`,
  );
  const ends = [`pty,link=${box.env.SERIAL},rawer`, 'exec:board,pty,stderr'];
  // Another HOME tells the board's processes from bisector's.
  box.spawn('socat', ends, { env: { HOME: box.path('../lab') } });
  await vi.waitFor(() => expect(box.exists('../lab/tty')).toBe(true), 60_000);
}

async function expectVerdicts({ box, run }, recipe) {
  expect(await run(recipe, 0)).toMatchObject({ verdict: 'good' });
  box.write('../lab/write-protected', '');
  expect((await run(recipe, 1)).reason).toMatch(/identity aborted/);
  await box.shell('rm $LAB/write-protected');
  expect(await run(recipe, 1)).toMatchObject({ verdict: 'bad', crashes: [{ title: PANIC_TITLE }] });
  expect(box.lines('../lab/configs')).toEqual(Array(3).fill('CONFIG_X=y'));
  expect(processesOf(box)).toEqual([]);
}

test('kernel-board.yaml', async () => {
  const { box, run } = lab();
  box.write('../lab/console', '');
  box.standIn('board-console', 'exec tail -n 0 -s 0.1 -f $LAB/console');
  box.standIn('power-cycle', 'true');
  box.standIn(
    'ssh',
    `case $2 in
      uname) uname;;
      run-tests) grep -q ' 0$' $LAB/flash || { cat $LAB/panic >> $LAB/console; exit 255; };;
    esac`,
  );
  await expectVerdicts({ box, run }, 'kernel-board.yaml');
  expect(box.lines('../lab/power')).toHaveLength(3);
});

// A proof's revert leaves HEAD at the bad end, so the commit's id alone would not tell them apart.
test.each(['kernel-board.yaml', 'kernel-labgrid.yaml', 'kernel-serial.yaml', 'lava.yaml'])(
  'in %s, a revert has a build id of its own',
  async (recipe) => {
    const { box } = lab();
    const good = box.commit('Add a file', { fix: '' });
    // Its revert changes no file that HEAD has.
    box.commit('Remove it', { fix: null });
    box.commit('Go on');
    const [build] = parse(readFileSync(join(ROOT, 'steps', recipe), 'utf8')).steps;
    const cmd = 'echo $(git rev-parse HEAD) $(cat .build-id) $(ls fix) >> $LAB/ids; [ -e fix ]';
    box.steps([build, { class: 'test', cmd }], '../steps.yaml');
    await box.bisector('hunt', '--good', good, '--steps', '../steps.yaml');
    const head = box.git('rev-parse', 'HEAD');
    const atHead = new Set(box.lines('../lab/ids').filter((line) => line.startsWith(head)));
    const ids = [...atHead].map((line) => line.split(' ')[1]);
    expect(ids).toHaveLength(2);
    expect(ids[0]).not.toBe(ids[1]);
  },
);

describe.skipIf(lacks('socat', 'setsid', 'script'))('over a serial port', () => {
  test('kernel-serial.yaml', async () => {
    const { box, run } = lab();
    await plugIn(box);
    await expectVerdicts({ box, run }, 'kernel-serial.yaml');
    box.standIn('power-on', 'true');
    const dead = await run('kernel-serial.yaml', 0, '-oconsole.timeout=2', '-oconsole.trials=1');
    expect(dead).toMatchObject({
      verdict: 'abort',
      reason: expect.stringMatching(/no board spoke/),
    });
  });

  // Debian's labgrid has no coordinator, so its client can only check the arguments.
  test.skipIf(lacks('labgrid-suggest', 'picocom'))('kernel-labgrid.yaml', async () => {
    const { box, run } = lab();
    await plugIn(box);
    box.standIn(
      'labgrid-client',
      `echo "$*" >> $LAB/calls
      case $* in
        'power off') power-off;;
        'power cycle') power-on;;
        console) exec picocom -b 115200 $SERIAL;;
      esac`,
    );
    await expectVerdicts({ box, run }, 'kernel-labgrid.yaml');
    const calls = box.lines('../lab/calls');
    expect(calls.filter((call) => /acquire|release/.test(call)).join(' ')).toBe(
      Array(3).fill('acquire release').join(' '),
    );
    for (const call of new Set(calls)) {
      const args = ['-m', 'labgrid.remote.client', ...call.split(' '), '--help'];
      const help = await box.spawn('/usr/bin/python3', args).done;
      expect(help, call).toMatchObject({ code: 0 });
    }
  });
});
