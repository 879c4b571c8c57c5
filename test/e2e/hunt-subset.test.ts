// Hunts for the smallest set of a file's lines, outside any repository.
import { expect, test } from 'vitest';
import { huntIn, huntResultOf, PSEUDO_RANDOM_PERCENT } from '../support/hunting.ts';
import { lacks } from '../support/programs.ts';
import { BISECTOR, Sandbox } from '../support/sandbox.ts';

const numbered = (count) =>
  Array.from({ length: count }, (_, index) => `item ${index + 1}\n`).join('');
const has = (...lines) => lines.map((line) => `grep -qx '${line}' "$BISECT_FILE"`).join(' && ');
const failsWith = (...lines) => `! { ${has(...lines)}; }`;

function subsetFolder(text = numbered(20)) {
  const box = new Sandbox();
  box.write('items.txt', text);
  return { box, hunt: (...args) => huntIn(box, '--subset', 'items.txt', ...args) };
}

test('two lines of 500 that fail only together are proven in 45 runs, and every view names them', async () => {
  const { box, hunt } = subsetFolder(numbered(500));
  const result = await hunt('--test', failsWith('item 257', 'item 499'));
  expect(result).toMatchObject({
    code: 0,
    culprit: 'changes 257,499',
    changes: ['item 257', 'item 499'],
    proof: { method: 'revert' },
    caveats: [],
  });
  expect(result.runs).toBeLessThanOrEqual(45);
  expect(box.read('items.txt')).toBe(numbered(500));
  for (const format of ['text', 'markdown', 'junit', 'html']) {
    const { stdout } = await box.bisector('report', '--format', format);
    expect(stdout).toContain('item 257 and item 499');
    if (format !== 'html') expect(stdout).not.toMatch(/commit|(good|bad) file/i);
  }
});

test('steps get the lines as they are and in their order, repeated and blank ones too', async () => {
  const { box, hunt } = subsetFolder('\uFEFFb\n\n a $(x) \r\nb\nc');
  const check = 'cp -n "$BISECT_FILE" whole; [ $(grep -cx b "$BISECT_FILE") -lt 2 ]';
  expect(await hunt('--test', check)).toMatchObject({
    culprit: 'changes 1,4',
    changes: ['b', 'b'],
  });
  expect(box.read('whole')).toBe('b\n\n a $(x) \r\nb\nc\n');
});

test('a step that edits the file does not clear its lines', async () => {
  const build = 'sed -i s/item/built/ "$BISECT_FILE"';
  const result = await subsetFolder().hunt('--build', build, '--test', failsWith('built 7'));
  expect(result).toMatchObject({ code: 0, changes: ['item 7'], caveats: [] });
});

test('of two causes the smaller is named, with a warning of the other', async () => {
  const check = `${failsWith('item 2', 'item 3')} && ${failsWith('item 9')}`;
  const result = await subsetFolder().hunt('--test', check);
  expect(result).toMatchObject({ code: 0, changes: ['item 9'], proof: { method: 'parent' } });
  expect(result.caveats).toContainEqual(expect.stringContaining('item 2, item 3'));
});

test('of many causes one is proven, and the search ends', async () => {
  const result = await subsetFolder(numbered(40)).hunt('--test', failsWith('item 2.'));
  expect(result).toMatchObject({ code: 0, changes: ['item 20'], proof: { method: 'parent' } });
  expect(result.caveats).toContainEqual(expect.stringContaining('item 21, item 22'));
});

test('lines that need much later ones in order to build do not hide the cause', async () => {
  const needs = [1, 2, 3, 4, 5, 6].map(
    (n) => `${has(`item ${2 * n}`)} && ! ${has(`item ${41 - 2 * n}`)}`,
  );
  const build = `! { ${needs.map((each) => `{ ${each}; }`).join(' || ')}; }`;
  const result = await subsetFolder(numbered(40)).hunt(
    '--build',
    build,
    '--test',
    failsWith('item 20'),
  );
  expect(result).toMatchObject({ code: 0, changes: ['item 20'], caveats: [] });
});

test('workers find the lines of a flaky failure', async () => {
  const check = `${failsWith('item 4', 'item 15')} || [ ${PSEUDO_RANDOM_PERCENT} -ge 70 ]`;
  const result = await subsetFolder().hunt('-j', '2', '--test', check);
  expect(result).toMatchObject({ code: 0, changes: ['item 4', 'item 15'] });
});

test.each([
  ['whole file is good', 'true'],
  ['empty file is bad', 'false'],
  // A test runner that is given no name runs every test.
  ['empty file is bad', `[ -s "$BISECT_FILE" ] && ${failsWith('item 7')}`],
])('it says that the %s with the test %s', async (reason, check) => {
  const result = await subsetFolder().hunt('--test', check);
  expect(result).toMatchObject({ code: 3, culprit: null, changes: null });
  expect(result.reason).toContain(reason);
});

test('a resumed hunt goes on with the stored lines, and refuses others', async () => {
  const { box, hunt } = subsetFolder();
  const check = ['--test', failsWith('item 4', 'item 15')];
  const unbroken = await hunt(...check);
  expect(await hunt(...check, '--max-runs', '9')).toMatchObject({ culprit: null, runs: 9 });
  box.write('empty', '');
  const asPair = await huntIn(box, '--resume', '--good-file', 'empty', '--bad-file', 'items.txt');
  box.write('items.txt', numbered(19));
  for (const { code, stderr } of [asPair, await hunt('--resume')]) {
    expect(code).toBe(254);
    expect(stderr).toContain('is not what the resumed hunt used');
  }
  const resumed = await huntIn(box, '--resume');
  expect(resumed).toMatchObject({ code: 0, changes: unbroken.changes, runs: unbroken.runs });
});

test('50,000 lines from standard input may be more than a mebibyte', async () => {
  const box = new Sandbox();
  const line = `${'long '.repeat(4)}item 41234`;
  const args = ['hunt', '--subset', '-', '--format', 'json', '--test', failsWith(line)];
  const running = box.spawn(BISECTOR, args);
  running.child.stdin.end(numbered(50_000).replaceAll('item', `${'long '.repeat(4)}item`));
  expect(await huntResultOf(running)).toMatchObject({ code: 0, changes: [line] });
});

test.each([
  ['is empty', '\n \n', []],
  ['the limit is 100000', 'x\n'.repeat(100_001), []],
  ['the limit of 16 MiB', 'x'.repeat(17 << 20), []],
  ['NUL byte', 'a\0\n', []],
  ['--good and --bad do not go', 'a\n', ['--good', 'a']],
  ['does not go with --subset', 'a\n', ['--first-parent']],
  ['which would be lost', 'a\n', ['--build', 'cp "$BISECT_FILE" items.txt']],
])('it refuses at once with "%s"', async (message, text, args) => {
  const { code, stderr } = await subsetFolder(text).hunt('--test', 'false', ...args);
  expect(code).toBe(254);
  expect(stderr).toContain(message);
});

test('standard input cannot hold both the lines and the answers of a person', async () => {
  const { code, stderr } = await huntIn(new Sandbox(), '--subset', '-', '--ask');
  expect(code).toBe(254);
  expect(stderr).toContain('the lines must be in a file');
});

test.skipIf(lacks('pytest'))(
  'it finds the test that makes a later one fail under pytest',
  async () => {
    const names = ['a', 'b', 'pollutes', 'c'];
    const { box, hunt } = subsetFolder(names.map((name) => `test_x.py::test_${name}\n`).join(''));
    const tests = names.map((name) => `def test_${name}(): seen.add("${name}")\n`).join('');
    box.write(
      'test_x.py',
      `seen = set()\n${tests}def test_last(): assert "pollutes" not in seen\n`,
    );
    const result = await hunt('--test', 'pytest -q $(cat "$BISECT_FILE") test_x.py::test_last');
    expect(result).toMatchObject({ code: 0, changes: ['test_x.py::test_pollutes'], caveats: [] });
  },
);
