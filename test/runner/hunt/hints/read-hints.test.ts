import { gzipSync } from 'node:zlib';
import { describe, expect, test } from 'vitest';
import { readKnownResults } from '../../../../src/runner/hunt/hints/known-results.ts';
import { applyHints } from '../../../../src/runner/hunt/hints/read-hints.ts';
import { pinRevisions } from '../../../../src/system/git/history.ts';
import { readRange } from '../../../../src/system/git/range.ts';
import { Sandbox } from '../../../support/sandbox.ts';

describe('--known', () => {
  async function read(content, invert = false) {
    const box = new Sandbox();
    const commits = box.history(3);
    box.write('../known', content);
    const warnings = [];
    const options = { invert, cwd: box.dir };
    const known = await readKnownResults([box.path('../known')], options, (text) =>
      warnings.push(text),
    );
    return { ...known, commits, warnings };
  }
  const TEXT = '\uFEFFmain fail 2\r\nmain~ pass\r\nHEAD pass\r\n';

  test.each(['utf8', 'utf16le'])(
    'adds up the results in a file from Windows, in %s',
    async (encoding) => {
      const { results, commits, warnings } = await read(Buffer.from(TEXT, encoding));
      expect(results).toEqual([
        { commit: commits[2], bad: 2, good: 1 },
        { commit: commits[1], bad: 0, good: 1 },
      ]);
      expect(warnings).toEqual([]);
    },
  );

  test('--invert swaps the sides of pass and fail, but not good and bad', async () => {
    const { results } = await read('main pass 2\nmain bad\nmain fail 5\nmain good 7\n', true);
    expect(results).toMatchObject([{ bad: 3, good: 12 }]);
  });

  test('the log of another repository gives a warning, and no ends', async () => {
    const { results, ends, warnings } = await read('git bisect start\ngit bisect bad fedcba987\n');
    expect({ results, ends }).toEqual({ results: [], ends: undefined });
    expect(warnings).toEqual([expect.stringContaining('has no commit fedcba987')]);
  });

  test('a report that is cut off is refused as a report', async () => {
    const cut = gzipSync('--- {"').subarray(0, -4);
    await expect(read(cut)).rejects.toThrow('holds no complete record');
  });

  test('a binary file is refused', async () => {
    await expect(read(Buffer.from([0x41, 0x42, 0xff]))).rejects.toThrow('not valid UTF-8');
  });
});

test('each hint that has no effect gets a warning', async () => {
  const box = new Sandbox();
  const commits = box.history(6);
  const request = { good: [commits[1]], bad: 'main', firstParent: false, paths: [] };
  const skip = async (name) => ({ name, revisions: await pinRevisions('', name, box.dir) });
  const hints = {
    suspects: ['n', 'nothing'],
    known: [{ commit: commits[0], bad: 0, good: 1 }],
    skips: [await skip('main~2..main~'), await skip('main..main~2')],
  };
  const warnings = [];
  const settings = { hints, repo: box.dir, firstParent: false };
  const range = await applyHints(await readRange(request, box.dir), settings, (text) =>
    warnings.push(text),
  );
  expect(range.commits.filter(({ skip }) => skip).map(({ id }) => id)).toEqual([commits[4]]);
  expect(warnings).toEqual([
    '--skip-commits main..main~2 names no commit of the range.',
    'No commit of the range touches --suspect nothing.',
    'No result of --known is for a commit of the range.',
  ]);
});
