// Hunts between a good and a bad file, outside any repository.
import { readFileSync } from 'node:fs';
import { describe, expect, test } from 'vitest';
import { huntIn, PSEUDO_RANDOM_PERCENT } from '../support/hunting.ts';
import { lacks } from '../support/programs.ts';
import { Sandbox } from '../support/sandbox.ts';

const FILES = ['--good-file', 'good', '--bad-file', 'bad'];
const KEYS = [...'ABCDEFGH'];
const has = (line) => `grep -qx '${line}' "$BISECT_FILE"`;

/** By default each of the keys goes from 0 to 1, and the bad file has them in reverse. */
function filesFolder(
  good = KEYS.map((key) => `${key}=0\n`).join(''),
  bad = KEYS.map((key) => `${key}=1\n`)
    .reverse()
    .join(''),
) {
  const box = new Sandbox();
  box.write('good', good);
  box.write('bad', bad);
  return { box, hunt: (...args) => huntIn(box, ...FILES, ...args) };
}

describe('keys', () => {
  test('two that fail only together are both named, in every view', async () => {
    const { box, hunt } = filesFolder();
    const result = await hunt('--test', `! { ${has('B=1')} && ${has('G=1')}; }`);
    expect(result).toMatchObject({ code: 0, changes: ['B=1', 'G=1'], caveats: [] });
    expect(result.proof).toMatchObject({
      method: 'revert',
      with: { commit: 'changes 1-8' },
      without: { commit: 'changes 1,3-6,8', failures: 0 },
    });
    expect(result.stderr).not.toMatch(/commit/i);
    for (const format of ['text', 'markdown', 'junit', 'html']) {
      const { stdout } = await box.bisector('report', '--format', format);
      expect(stdout).toContain('B=1 and G=1');
      if (format !== 'html') expect(stdout).not.toMatch(/commit/i);
    }
  });

  test('of two causes the smaller is named, with a warning of the other', async () => {
    const check = `! { ${has('A=1')} && ${has('B=1')} || ${has('G=1')}; }`;
    const result = await filesFolder().hunt('--test', check);
    expect(result).toMatchObject({ code: 0, changes: ['G=1'], proof: { method: 'parent' } });
    expect(result.caveats).toEqual([
      expect.stringContaining('there is another cause'),
      'the good file also turns bad with A=1, B=1',
    ]);
  });

  test('a change that fails only on the way to the bad file is not blamed', async () => {
    const { hunt } = filesFolder();
    const failsIf = (condition) =>
      hunt('--test', `. "$BISECT_FILE"; ! ((${condition}))`, '--bad-rate', '100');
    expect(await failsIf('B && !G || H')).toMatchObject({ changes: ['H=1'], caveats: [] });
    const { code, reason } = await failsIf('A && !H');
    expect(code).toBe(3);
    expect(reason).not.toContain('the good end is the one that fails');
  });

  test('changes that only need each other to build are left out', async () => {
    const build = '. "$BISECT_FILE"; ((C == F))';
    const result = await filesFolder().hunt('--build', build, '--test', `! ${has('D=1')}`);
    expect(result).toMatchObject({ code: 0, changes: ['D=1'], caveats: [] });
  });

  test('workers with a flaky test each get a file of their own', async () => {
    const check = `! grep -qx F=1 used || [ ${PSEUDO_RANDOM_PERCENT} -ge 70 ]`;
    const args = ['-j', '2', '--build', 'cp "$BISECT_FILE" used', '--test', check];
    const result = await filesFolder().hunt(...args, '--confidence', '99.9');
    expect(result).toMatchObject({ code: 0, changes: ['F=1'] });
  });

  test('a slowdown is found', async () => {
    const metric = `. "$BISECT_FILE"; echo $((100 + ${PSEUDO_RANDOM_PERCENT} / 20 + 50 * C * E))`;
    const result = await filesFolder().hunt('--metric', metric);
    expect(result).toMatchObject({ code: 0, changes: ['C=1', 'E=1'] });
  });

  test('a stated rate shortens the search without making the checks long', async () => {
    const result = await filesFolder().hunt(
      '--test',
      `! ${has('D=1')}`,
      '--bad-rate',
      '100',
      '--good-rate',
      '0',
    );
    expect(result.changes).toEqual(['D=1']);
    expect(result.runs).toBeLessThan(60);
  });

  test('a person is asked about each file once', async () => {
    const { box } = filesFolder('A=0\nB=0\n', 'A=1\nB=1\n');
    const running = box.start('hunt', ...FILES, '--ask');
    const asked = [];
    const answer = () => {
      const [, path] = [...running.stdout.matchAll(/to try is (.*)\n/g)][asked.length] ?? [];
      if (!path) return;
      asked.push(readFileSync(path, 'utf8'));
      running.child.stdin.write(asked.at(-1).includes('B=1') ? 'fail\n' : 'pass\n');
    };
    running.child.stdout.on('data', answer);
    expect((await running.done).stdout).toMatch(/Culprit, .*: B=1\n$/);
    expect(asked).toEqual([...new Set(asked)]);
  });

  test('a killed hunt resumes with the files as they were', async () => {
    const { box } = filesFolder();
    const wait = '[ $BISECT_ITERATION != 4 ] || [ -e go ] || { echo waiting now; sleep 600; }';
    const running = box.start('hunt', ...FILES, '-v', '--test', `${wait}; ! ${has('D=1')}`);
    await running.waitFor(/^waiting now$/m);
    await running.kill('SIGKILL');
    box.write('go', '');
    box.write('bad', 'A=2\n');
    const other = await huntIn(box, '--resume', ...FILES);
    expect(other).toMatchObject({ code: 254, stderr: expect.stringContaining('resumed hunt') });
    expect(await huntIn(box, '--resume')).toMatchObject({ code: 0, changes: ['D=1'] });
  });
});

test('other files go by hunk, and the bad one reaches the steps byte for byte', async () => {
  const text = (a, b) => `\uFEFF[one]\r\nsize ${a}\r\n[two]\r\nsize ${b}`;
  const { box, hunt } = filesFolder(text(1, 2), text(3, '<4>'));
  const check = 'md5sum <"$BISECT_FILE" >>seen; ! grep -q 4 "$BISECT_FILE"';
  expect(await hunt('--test', check)).toMatchObject({ code: 0, changes: ['size <4>'] });
  const { stdout } = await box.shell('md5sum <bad');
  expect(box.lines('seen')).toContain(stdout.trim());
});

test.each([
  [['--good-file', 'good', '--bad-file', 'good'], 'are the same'],
  [['--good-file', 'good'], 'needs both'],
  [[...FILES, '--good', 'v1'], '--good and --bad do not go with them'],
  [[...FILES, '--', 'src'], 'is for a hunt of commits'],
  [[...FILES, '--build', 'cp "$BISECT_FILE" ./bad && make'], 'over bad, which would be lost'],
])('%j is refused', async (args, message) => {
  const result = await huntIn(filesFolder().box, '--test', 'true', ...args);
  expect(result).toMatchObject({ code: 254, stderr: expect.stringContaining(message) });
});

describe.skipIf(lacks('kconfig-conf'))('a build that rewrites a Kconfig file', () => {
  const OPTIONS = {
    MODULES: ['bool "m"', 'option modules', 'default y'],
    SLOW: ['bool "s"', 'depends on !FAST'],
    TCP: ['bool "t"', 'depends on NET'],
    HIDDEN: ['bool'],
    NET: ['bool "n"'],
    FS: ['bool "f"', 'select CRC', 'select HIDDEN'],
    CRC: ['bool "c"'],
    DRIVER: ['tristate "d"', 'depends on BUS'],
    BUS: ['tristate "b"', 'default m'],
    FAST: ['bool "f"'],
  };
  const KCONFIG = Object.entries(OPTIONS)
    .map(([name, lines]) => `${[`config ${name}`, ...lines].join('\n\t')}\n`)
    .join('');
  const BUILD = 'cp "$BISECT_FILE" .config && kconfig-conf --olddefconfig Kconfig';

  /** The bad file turns on every option, though SLOW cannot be on beside FAST. */
  async function hunt(failure, build = BUILD, config = '.config') {
    const bad = Object.keys(OPTIONS).map((name) => `CONFIG_${name}=y\n`);
    const { box, hunt } = filesFolder('', bad.join(''));
    box.write('Kconfig', KCONFIG);
    await box.shell('KCONFIG_CONFIG=good kconfig-conf --olddefconfig Kconfig');
    const check = `on() { grep -q ^CONFIG_$1= ${config}; }; ! { ${failure}; }`;
    return hunt('--build', build, '--test', check, '--bad-rate', '100');
  }
  const NOT_CLEARED = expect.stringMatching(
    /overrides CONFIG_SLOW=y, .* neither blamed nor cleared/,
  );

  test('an option is named with the one that it depends on', async () => {
    expect(await hunt('on TCP')).toMatchObject({
      code: 0,
      changes: ['CONFIG_TCP=y', 'CONFIG_NET=y'],
      caveats: [NOT_CLEARED],
    });
  });

  test('a selected option is named, and not the one that selects it', async () => {
    const { changes, caveats } = await hunt('on CRC');
    expect(changes).toEqual(['CONFIG_CRC=y']);
    expect(caveats[0]).toContain('the build puts the culprit back');
  });

  test('an option that only a select can turn on is in a warning', async () => {
    const { changes, caveats } = await hunt('on HIDDEN');
    expect(changes).toEqual(['CONFIG_FS=y']);
    expect(caveats[0]).toContain('also brings in CONFIG_HIDDEN=y');
  });

  test('an option that is bad as a module too is proven in the bad file', async () => {
    const { changes, caveats, proof } = await hunt('on DRIVER');
    expect([changes, proof.method]).toEqual([['CONFIG_DRIVER=y'], 'revert']);
    expect(caveats[0]).toContain('gives CONFIG_DRIVER=y another value');
  });

  test('an option that the bad file loses is not blamed for its failure', async () => {
    const result = await hunt('on SLOW || on NET');
    expect(result).toMatchObject({ changes: ['CONFIG_NET=y'], caveats: [NOT_CLEARED] });
  });

  test.each([
    ['in .config', BUILD, '.config'],
    ['in place', 'KCONFIG_CONFIG=$BISECT_FILE kconfig-conf --olddefconfig Kconfig', '$BISECT_FILE'],
    [
      'in a folder',
      `mkdir -p out; cd out; ${BUILD.replace('Kconfig', '../Kconfig')}`,
      'out/.config',
    ],
  ])('an option that was never in effect is not cleared, with the result %s', async (_, ...how) => {
    const result = await hunt('on SLOW && on FAST', ...how);
    expect(result).toMatchObject({ code: 2, outcome: 'ambiguous', changes: null });
    expect(result.reason).toContain('the build overrides CONFIG_SLOW=y, so that is not cleared');
  });

  test('a config that the hunt cannot find gets a warning', async () => {
    const build = `d=$(echo tuo | rev); mkdir -p $d; cd $d; ${BUILD.replace('Kconfig', '../Kconfig')}`;
    const { changes, caveats } = await hunt('on NET', build, 'o*t/.config');
    expect(changes).toEqual(['CONFIG_NET=y']);
    expect(caveats).toEqual([expect.stringContaining('did not find the config')]);
  });
});
