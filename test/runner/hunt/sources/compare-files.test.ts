import fc from 'fast-check';
import { describe, expect, test } from 'vitest';
import { FileChanges, idOfChanges, numbersOf } from '../../../../src/model/file-changes.ts';
import { compareFiles } from '../../../../src/runner/hunt/sources/compare-files.ts';
import { findRewrite, isBuiltFrom } from '../../../../src/runner/workspace/find-rewrite.ts';

const changesOf = async (good, bad) => new FileChanges(await compareFiles(good, bad));
const textsOf = (changes) => changes.all.map((number) => changes.textOf(number));

describe('settings', () => {
  test('are compared by key, whatever their order and comments', async () => {
    const changes = await changesOf(
      '# v1\nCONFIG_A=y\n# CONFIG_B is not set\nCONFIG_C="x"\nCONFIG_D=m\nCONFIG_E=n\nCONFIG_F=y',
      '# v2\nCONFIG_C="x"\nCONFIG_NEW=3\nCONFIG_B=y\n# CONFIG_A is not set\n# CONFIG_E is not set\nCONFIG_F=y\n',
    );
    expect(textsOf(changes)).toEqual([
      '# CONFIG_A is not set',
      'CONFIG_B=y',
      'CONFIG_NEW=3',
      'CONFIG_D (removed)',
    ]);
    expect(changes.apply([2, 3, 4])).toBe(
      '# v1\nCONFIG_A=y\nCONFIG_B=y\nCONFIG_C="x"\nCONFIG_NEW=3\nCONFIG_E=n\nCONFIG_F=y\n',
    );
    expect(changes.asDiff([2, 4])).toBe('- # CONFIG_B is not set\n+ CONFIG_B=y\n- CONFIG_D=m');
  });

  test("keep the good file's line ends and byte order mark", async () => {
    const changes = await changesOf('\uFEFFA=1\r\nB=1\r\n', 'B=1\nexport A=2');
    expect(textsOf(changes)).toEqual(['export A=2']);
    expect(changes.apply([1])).toBe('\uFEFFexport A=2\r\nB=1\r\n');
  });

  test('change all the lines of a repeated key together', async () => {
    const changes = await changesOf('A=1\nB=1\nA=2\n', 'A=1\nA=3\nB=1\n');
    expect(textsOf(changes)).toEqual(['A=3']);
    expect(changes.apply([1])).toBe('B=1\nA=1\nA=3\n');
  });

  test('differ if only one is exported', async () => {
    expect(textsOf(await changesOf('A=1\nB=1\n', 'export A=1\nB = 1\n'))).toEqual(['export A=1']);
  });

  test.each(['[a]\nA=1\n', 'A="x\nB=y"\n', 'A=x \\\nB=y\n', '# a\rA=1\r'])(
    'do not include %j',
    async (text) => {
      expect((await compareFiles(text, 'A=2\n')).format).toBe('lines');
    },
  );
});

test('other files are compared by hunk', async () => {
  const changes = await changesOf('a\nb\nc\nd\ne\n', 'a\nB\nB2\nc\ne\nf');
  expect(textsOf(changes)).toEqual(['B\nB2', 'd (removed)', 'f']);
  expect(changes.apply([2])).toBe('a\nb\nc\ne\n');
  expect(changes.asDiff([1])).toBe('At line 2:\n  - b\n  + B\n  + B2');
});

test('large files with few lines in common are compared, and shuffled ones refused', async () => {
  const lines = (word) => Array.from({ length: 20_000 }, (_, n) => `${word} ${n}\n`);
  const [good, bad] = ['a', 'b'].map((word) => lines(word).with(9, 'same\n').join(''));
  expect((await compareFiles(good, bad)).changes.map(({ line }) => line)).toEqual([1, 11]);
  const some = lines('a').slice(0, 2600);
  await expect(compareFiles(some.join(''), some.toReversed().join(''))).rejects.toThrow(
    'differ too much',
  );
});

test('no hunk gives the good file, and all give the bad one', () => {
  const text = fc.array(fc.constantFrom('a', 'b', '\n', '\n', '\r\n')).map((each) => each.join(''));
  const property = fc.asyncProperty(text, text, async (good, bad) => {
    const changes = await changesOf(good, bad);
    expect([changes.apply([]), changes.apply(changes.all)]).toEqual([good, bad]);
  });
  return fc.assert(property, { seed: 1 });
});

test('a set of changes has one id', () => {
  expect([[], [7], [9, 1, 3, 2]].map(idOfChanges)).toEqual([
    'no changes',
    'change 7',
    'changes 1-3,9',
  ]);
  expect(['no changes', 'changes 1-3,9'].map(numbersOf)).toEqual([[], [1, 2, 3, 9]]);
});

describe('a rewritten file', () => {
  test.each([
    [[1], 'CONFIG_A=y\nCONFIG_C=y\n', [], []],
    [[1], 'CONFIG_C=y\n', [1], []],
    [[1], 'CONFIG_A=m\nCONFIG_C=y\n', [1], []],
    [[1], 'CONFIG_A=y\nCONFIG_B=y\nCONFIG_C=y\n', [], [2]],
    [[3], '', [], []],
    [[3], 'CONFIG_C=y\n', [3], []],
  ])(
    'with %j applied that reads %j undoes %j and adds %j',
    async (applied, built, undone, added) => {
      const changes = await changesOf(
        '# CONFIG_A is not set\nCONFIG_C=y\n',
        'CONFIG_A=y\nCONFIG_B=y\n',
      );
      expect(findRewrite(changes, applied, built)).toEqual({ undone, added });
    },
  );

  test("is told from another project's config by its keys", async () => {
    const changes = await changesOf('CONFIG_A=y\nCONFIG_B=y\n', 'CONFIG_A=y\n');
    expect(isBuiltFrom(changes, 'CONFIG_A=y\nCONFIG_NEW=y\n')).toBe(true);
    expect(isBuiltFrom(changes, 'CONFIG_ASH=y\nCONFIG_LS=y\n')).toBe(false);
  });

  test('undoes a hunk by dropping it, and not by indenting it', async () => {
    const changes = await changesOf('a\nb\nc\nd\n', 'a\nB\nc\n');
    expect(findRewrite(changes, [1, 2], '  a\n\n  B\nc\n').undone).toEqual([]);
    expect(findRewrite(changes, [1, 2], 'a\nb\nc\nd\n').undone).toEqual([1, 2]);
    expect(findRewrite(changes, [], 'a\nB\nc\n').added).toEqual([1, 2]);
  });
});
