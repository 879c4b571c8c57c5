// The cache in the user's own checkout, where their files lie among the outputs.
import { rmSync } from 'node:fs';
import { expect, test } from 'vitest';
import { BISECTOR, Sandbox, seededRandom } from '../../support/sandbox.ts';

const UNTESTABLE = 125;

/** It goes by a stamp outside its outputs, so it is fooled if they are not its own. */
const BUILD = `want=$(cat n out/.config)
[ "$(cat stamp)" = "$want" ] && exit
rm -f stamp out/only-*; echo >> ../builds
mkdir -p out/lib; echo "$want" > out/image
[ "$KILL_AT" != build ] || { kill -9 $KILL_PID; exit 1; }
cp n out/lib/part; cp n out/only-$(cat n); echo "$want" > stamp`;
const CHECK = `[ "$(cat out/image)" = "$(cat n out/.config)" ] && cmp n out/lib/part &&
  [ "$(echo out/only-*)" = out/only-$(cat n) ]`;

/** Kills bisector just before its change number KILL_AT to the outputs or to its records of them. */
const KILLER = `const fs = require('node:fs');
delete process.env.NODE_OPTIONS;
process.env.KILL_PID = process.pid;
let left = Number(process.env.KILL_AT);
for (const name of ['renameSync', 'rmSync', 'mkdirSync', 'chmodSync', 'lutimesSync']) {
  const real = fs[name];
  fs[name] = (path, ...rest) => {
    if (/\\/out\\b|\\.outputs/.test(path) && left-- === 0) process.kill(process.pid, 'SIGKILL');
    return real(path, ...rest);
  };
}`;

const BUILD_STEP = { class: 'build', cmd: BUILD, outputs: 'out', 'unused-env': 'KILL_AT,KILL_PID' };

function project(steps = [BUILD_STEP], check = CHECK) {
  const box = new Sandbox();
  const commits = box.history(3, () => ({ '.gitignore': 'out\nstamp\n' }));
  box.steps([...steps, { class: 'test', cmd: check }], '../steps.yaml');
  const killer = box.write('../killer.cjs', KILLER);
  box.write('out/.config', 'a');
  const runAt = async (n, killAt = 'none', flags = []) => {
    box.git('checkout', '-q', commits[n]);
    const env = { NODE_OPTIONS: `--require ${killer}`, KILL_AT: String(killAt) };
    const args = ['run', '--steps', '../steps.yaml', '-n', '1', ...flags];
    const { code, signal, stderr } = await box.spawn(BISECTOR, args, { env }).done;
    return { code, signal, stderr, restored: stderr.includes('restored from the cache') };
  };
  const restoresAt = async (...order) => {
    const restores = [];
    for (const n of order) {
      const { code, stderr, restored } = await runAt(n);
      expect(code, stderr).toBe(0);
      restores.push(restored);
    }
    return restores;
  };
  return { box, commits, runAt, restoresAt };
}

test("a file of the user's stays, and builds are restored around it", async () => {
  const { box, restoresAt } = project();
  await restoresAt(0, 1);
  box.write('out/lib/notes', 'mine');
  expect(await restoresAt(0, 1, 0, 2)).toEqual([false, false, true, false]);
  expect(box.read('out/lib/notes')).toBe('mine');
});

test.each([
  ['out/.config', undefined],
  ['out/deep/flags', 'out/deep'],
])('%s stays an input though the build rewrites it', async (file, inputs) => {
  const cmd = `cat n ${file} > out/image; sed -i.old s/x/y/ ${file}; rm ${file}.old`;
  const check = `cat n ${file} | cmp - out/image`;
  const { box, restoresAt } = project([{ class: 'build', cmd, outputs: 'out', inputs }], check);
  box.write(file, 'a\n');
  expect(await restoresAt(0, 1, 0)).toEqual([false, false, true]);
  box.write(file, 'b\n');
  expect(await restoresAt(1, 0)).toEqual([false, false]);
  expect(box.read(file)).toBe('b\n');
});

test("what a build overwrites, or a later build changes, is no longer the user's", async () => {
  const build = { class: 'build', cmd: 'cp n out/image', outputs: 'out' };
  const sign = { class: 'build', name: 'sign', cmd: 'echo signed >> out/image' };
  const { box, restoresAt } = project([build, sign], '{ cat n; echo signed; } | cmp - out/image');
  box.write('out/image', "the user's own build");
  expect(await restoresAt(0, 1, 0)).toEqual([false, false, true]);
});

test("a build that trusts its stamp is untestable if the user's own build has lost a file", async () => {
  const { box, commits, runAt, restoresAt } = project();
  await restoresAt(2, 1, 2);
  await box.shell(`git checkout -q ${commits[1]}; rm stamp; ${BUILD}`);
  for (const _ of [1, 2]) expect((await runAt(1)).code).toBe(UNTESTABLE);
  rmSync(box.path('stamp'));
  await restoresAt(1);
});

const SEEDS = [1, 2, 3];

test.each(SEEDS)('edits, builds, restores and kills lose nothing: seed %i', async (seed) => {
  const { box, commits, runAt, restoresAt } = project();
  const random = seededRandom(seed * 7919);
  const below = (limit) => Math.floor(random() * limit);
  const pick = (items) => items[below(items.length)];
  const mine = new Map([['out/.config', 'a']]);
  const write = (path, text) => {
    mine.set(path, text);
    box.write(path, text);
  };
  const log = [];
  let [restores, kills] = [0, 0];
  /** Bisector may have had to drop the outputs that the stamp describes. */
  let isDisturbed = false;

  /** A build that does any work overwrites an edited output. Nothing else may. */
  const noticingBuilds = async (work) => {
    const before = box.exists('../builds') && box.read('../builds');
    const result = await work();
    if (box.read('../builds') !== before) mine.delete('out/lib/part');
    return result;
  };
  const run = async (killAt) => {
    const n = below(3);
    const flags = killAt === 'build' || below(3) === 0 ? ['--no-cache'] : [];
    const { code, signal, stderr, restored } = await noticingBuilds(() => runAt(n, killAt, flags));
    log.push(
      `at ${n} ${flags}, killed at ${killAt}: ${signal ?? code}${restored ? ', restored' : ''}`,
    );
    restores += Number(restored);
    if (signal) {
      kills++;
      isDisturbed = true;
    } else if (code === UNTESTABLE && isDisturbed) rmSync(box.path('stamp'));
    else if (!mine.has('out/lib/part')) expect(code, `${log.join('\n')}\n${stderr}`).toBe(0);
  };
  const actions = {
    editInput: () => write('out/.config', pick(['a', 'b'])),
    addFile: () => write(pick(['out/notes', 'out/lib/notes', 'out/own/notes']), `${log.length}`),
    removeFiles: () => {
      for (const path of [...mine.keys()].filter((each) => each.endsWith('notes'))) {
        mine.delete(path);
        rmSync(box.path(path));
      }
    },
    editOutput: () => {
      write('out/lib/part', `edit ${log.length}`);
      isDisturbed = true;
    },
    ownBuild: async () => {
      box.git('checkout', '-q', pick(commits));
      rmSync(box.path('stamp'), { force: true });
      await noticingBuilds(() => box.shell(BUILD));
      isDisturbed = true;
    },
    killInBuild: () => run('build'),
  };

  await restoresAt(0, 1, 2);
  for (let turn = 0; turn < 16; turn++) {
    if (below(3) === 0) {
      const name = pick(Object.keys(actions));
      log.push(name);
      await actions[name]();
    }
    await run(below(3) === 0 ? below(20) : 'none');
    for (const [path, text] of mine) expect(box.read(path), log.join('\n')).toBe(text);
  }
  expect(Math.min(restores, kills), log.join('\n')).toBeGreaterThan(0);
});
