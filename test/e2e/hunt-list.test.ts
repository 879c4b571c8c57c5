// Hunts through a list of items, outside any repository.
import { readdirSync } from 'node:fs';
import { describe, expect, test } from 'vitest';
import { huntIn, huntResultOf, PSEUDO_RANDOM_PERCENT } from '../support/hunting.ts';
import { awaitFile, BISECTOR, Sandbox } from '../support/sandbox.ts';

const INSTALL = 'echo "$BISECT_ITEM" >installed';
const badFrom = (n) => `[ $(cat installed) -lt ${n} ]`;

/** A folder with a list, by default of the numbers 1 to 12. */
function listFolder(items = Array.from({ length: 12 }, (_, index) => index + 1)) {
  const box = new Sandbox();
  box.write('list.txt', `${items.join('\n')}\n`);
  return { box, hunt: (...args) => huntIn(box, '--list', 'list.txt', ...args) };
}

describe('the answer', () => {
  test('is proven against the item before, past an item that does not install', async () => {
    const { box, hunt } = listFolder();
    const build = `[[ $BISECT_ITEM != [4-7] ]] && ${INSTALL}`;
    const result = await hunt('--build', build, '--test', badFrom(9), '--good', '2', '--bad', '11');
    expect(result).toMatchObject({
      code: 0,
      culprit: '9',
      changes: null,
      endNames: { good: ['2'], bad: '11' },
      proof: { method: 'parent', with: { commit: '9' }, without: { commit: '8', failures: 0 } },
    });
    expect(result.visited).toContainEqual(
      expect.objectContaining({ runs: 0, skipped: expect.stringContaining('build') }),
    );
    expect((await box.shell(result.reproduce)).code).toBe(1);
    expect(box.lines('installed')).toEqual(['9']);
  });

  test('is ambiguous if the item before the change does not install', async () => {
    const build = `[ $BISECT_ITEM != 8 ] && ${INSTALL}`;
    const result = await listFolder().hunt('--build', build, '--test', badFrom(9));
    expect(result).toMatchObject({ code: 2, culprit: null });
    expect(result.reason).toContain('untestable items');
    expect(result.candidates.map(({ commit }) => commit).sort()).toEqual(['8', '9']);
  });

  test('holds with a flaky test', async () => {
    const flaky = `${badFrom(5)} || [ ${PSEUDO_RANDOM_PERCENT} -ge 50 ]`;
    const result = await listFolder().hunt('--build', INSTALL, '--test', flaky);
    expect(result).toMatchObject({ code: 0, culprit: '5' });
  });

  test('names a slowdown', async () => {
    const metric = `echo $((100 + ${PSEUDO_RANDOM_PERCENT} / 20 + 50 * (BISECT_ITEM >= 4)))`;
    const result = await listFolder().hunt('--metric', metric);
    expect(result).toMatchObject({ code: 0, culprit: '4', proof: { method: 'parent' } });
  });

  test('comes from a service that starts again for each item', async () => {
    const { box, hunt } = listFolder();
    const cmd = `${INSTALL}; echo up; exec sleep 600`;
    box.steps([
      { class: 'service', once: true, cmd, ready: 'up' },
      { class: 'test', cmd: badFrom(10) },
    ]);
    expect(await hunt('--steps', 'steps.yaml')).toMatchObject({ code: 0, culprit: '10' });
  });

  test("never rests on another item's outputs, even inside a repository", async () => {
    const { box, hunt } = listFolder();
    box.commit('start', { '.gitignore': 'installed\n' });
    // The cache could not see the variable in this command.
    const cmd = 'printenv "BISECT"_ITEM >installed';
    box.steps([
      { class: 'build', cmd, outputs: ['installed'] },
      { class: 'test', cmd: badFrom(3) },
    ]);
    expect(await hunt('--steps', 'steps.yaml')).toMatchObject({ code: 0, culprit: '3' });
  });
});

describe('items', () => {
  const VIEWS = ['text', 'markdown', 'junit', 'html'];
  const viewOf = async (box, format) => (await box.bisector('report', '--format', format)).stdout;

  test('stay text, however the list was saved', async () => {
    const culprit = `../it's "$(touch ran)" <b>x</b>`;
    const { box, hunt } = listFolder();
    box.write('list.txt', `\uFEFFv 1\r\n\r\n__proto__\r\n -rf \r\n${culprit}\r\nlast`);
    const result = await hunt('--test', '[[ $BISECT_ITEM != @(../*|last) ]]');
    expect(result).toMatchObject({ code: 0, culprit, parents: [{ commit: '-rf' }] });
    expect(result.endNames).toEqual({ good: ['v 1'], bad: 'last' });
    expect((await box.shell(result.reproduce)).code).toBe(1);
    expect(box.exists('ran')).toBe(false);
    expect(await viewOf(box, 'html')).not.toContain('<b>x');
    expect(await viewOf(box, 'junit')).toContain('&lt;b&gt;x');
  });

  test('are never cut like a commit id, and no view speaks of commits', async () => {
    const prefix = 'ab'.repeat(19);
    const { box } = listFolder([10, 11, 12, 13].map((n) => `${prefix}${n}`));
    const wait = `[ $BISECT_ITERATION != 3 ] || { echo waiting now; ${awaitFile('go')}; }`;
    const check = `${wait}; [ \${BISECT_ITEM: -2} -lt 12 ]`;
    const running = box.start('hunt', '--list', 'list.txt', '--test', check, '--log=log', '-v');
    await running.waitFor(/^waiting now$/m);
    const monitor = await box.bisector('monitor', String(running.pid));
    box.write('go', '');
    const { stdout, stderr } = await running.done;
    expect(stdout).toMatch(new RegExp(`Culprit, .*: ${prefix}12\n$`));
    const history = await box.bisector('report', '--list');
    const cut = new RegExp(`\\b${prefix.slice(0, 12)}\\b`);
    const texts = [monitor.stdout, stderr, box.read('log'), history.stdout];
    for (const format of VIEWS) texts.push(await viewOf(box, format));
    for (const text of texts) {
      expect(text).toContain(prefix);
      expect(text).not.toMatch(cut);
      // A page's script has the word in its names.
      if (!text.startsWith('<!')) expect(text).not.toMatch(/commit|check(ing|ed) out/i);
    }
  });
});

describe('workers', () => {
  test('install into a copy of the folder each, which is then removed', async () => {
    const { box, hunt } = listFolder();
    box.write('check.sh', `[ $(cat installed) = $BISECT_ITEM ] || exit 125; ${badFrom(6)}`, 0o755);
    const build = `${INSTALL}; echo $PWD >>"$BISECT_REPO/../folders"`;
    const result = await hunt('-j', '3', '--build', build, '--test', './check.sh');
    expect(result).toMatchObject({ code: 0, culprit: '6', otherFailures: [] });
    expect(new Set(box.lines('../folders')).size).toBe(3);
    expect(box.exists('installed')).toBe(false);
    expect(readdirSync(box.env.TMPDIR, { recursive: true }).join()).not.toContain('installed');
  });

  test('are refused where a copy would still install into the original', async () => {
    const { box, hunt } = listFolder();
    box.write('.venv/pyvenv.cfg', '');
    const { code, stderr } = await hunt('-j', '2', '--test', 'true');
    expect(code).toBe(254);
    expect(stderr).toContain('.venv (a virtualenv)');
  });
});

test('a killed hunt of standard input resumes from its report, and refuses another list', async () => {
  const { box } = listFolder();
  const wait = '[ $BISECT_ITERATION != 4 ] || [ -e go ] || { echo waiting now; sleep 600; }';
  const args = ['--list', '-', '--build', INSTALL, '--test', `${wait}; ${badFrom(9)}`];
  const running = box.spawn(BISECTOR, ['hunt', '-v', ...args]);
  running.child.stdin.end(box.read('list.txt'));
  await running.waitFor(/^waiting now$/m);
  const second = await huntIn(box, '--list', 'list.txt', '--test', 'true');
  expect(second.stderr).toContain('Another hunt is running its steps in');
  await running.kill('SIGKILL');
  box.write('go', '');
  box.write('installed', '1\n');
  box.write('list.txt', '1\n9\n12\n');
  const other = await huntIn(box, '--resume', '--list', 'list.txt');
  expect(other).toMatchObject({ code: 254, stderr: expect.stringContaining('other items') });
  const resumed = await huntResultOf(box.start('hunt', '--resume', '--format', 'json'));
  expect(resumed).toMatchObject({ code: 0, culprit: '9', caveats: [] });
  expect(resumed.stderr).not.toContain('Iteration 3 at');
});

test.each([
  [['--list', '/dev/null'], 'The list in /dev/null is empty'],
  [['--list', 'list.txt', '--good', '0'], '--good: "0" is not an item of the list'],
  [['--list', 'list.txt', '--first-parent'], '--first-parent is for a hunt of commits'],
  [['--list', 'list.txt', '--suspect', 'x'], '--suspect is for a hunt of commits'],
  [['--list', '-', '--ask'], 'the list must be in a file'],
  [[], 'Without --list or --good-file, a hunt needs a git work tree'],
])('%j is refused', async (args, message) => {
  const steps = args.includes('--ask') ? [] : ['--test', 'true'];
  const result = await huntIn(listFolder().box, ...args, ...steps);
  expect(result).toMatchObject({ code: 254, stderr: expect.stringContaining(message) });
});
