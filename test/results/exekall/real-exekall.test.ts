import { mkdtempSync, readFileSync, rmSync, statSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { delimiter, join } from 'node:path';
import { execa } from 'execa';
import { afterAll, beforeAll, describe, expect, test } from 'vitest';
import { mergeDatabases, readDatabase } from '../../../src/results/exekall/database.ts';

const python = process.env.BISECTOR_TEST_EXEKALL_PYTHON ?? '';
const helper = join(import.meta.dirname, '../../../src/results/exekall/value_db.py');
const env = {
  PYTHONPATH: [join(import.meta.dirname, 'fixtures'), process.env.PYTHONPATH].join(delimiter),
  PYTHONDONTWRITEBYTECODE: '1',
};
const FIRST = 'first/VALUE_DB.pickle.xz';
const SECOND = 'second/VALUE_DB.pickle.xz';
const TITLE = 'real exekall (set BISECTOR_TEST_EXEKALL_PYTHON to a Python that has it)';

describe.skipIf(!python)(TITLE, { timeout: 60_000 }, () => {
  let cwd: string;
  const exekall = (args: string[], extra = {}) =>
    execa(python, ['-c', 'from exekall.main import main; main()', ...args], {
      cwd,
      env: { ...env, ...extra },
    });
  const read = (path: string, prune = false, copyTo = 'copy') =>
    readDatabase({ python, helper, env, cwd }, path, { prune, copyTo });
  const merge = (inputs: string[], target: string, keep?: string[]) =>
    mergeDatabases({ python, helper, env, cwd }, inputs, target, keep);

  beforeAll(async () => {
    cwd = mkdtempSync(join(tmpdir(), 'bisector-'));
    for (const folder of ['first', 'second']) {
      await exekall(['run', 'suite'], { EXEKALL_ARTIFACT_DIR: join(cwd, folder) });
    }
  }, 60_000);
  afterAll(() => rmSync(cwd, { recursive: true }));

  test('reads every outcome, although the suite prints when imported', async () => {
    const cases = await read(FIRST);
    expect(Object.fromEntries(cases.map((each) => [each.untaggedId, each]))).toMatchObject({
      'Board:test_boots': { outcome: 'passed', id: 'Board[board=juno]:test_boots' },
      'Board:test_slack': { outcome: 'failed', details: 'slack: 31.5' },
      'Board:test_false': { outcome: 'failed', details: 'False' },
      'Board:test_noise': { outcome: 'undecided' },
      'Board:test_thermal': { outcome: 'skipped', message: 'no thermal zone' },
      'Board:Trace:test_events': {
        outcome: 'error',
        message: 'no answer',
        details: expect.stringContaining('Traceback'),
        exceptions: ['TimeoutError', 'OSError', 'Exception', 'BaseException', 'object'],
      },
    });
  });

  test('pruning drops intermediate values and keeps the cases', async () => {
    const cases = await read(FIRST, true, 'pruned');
    expect(await read('pruned')).toEqual(cases);
    expect(statSync(join(cwd, 'pruned')).size).toBeLessThan(statSync(join(cwd, FIRST)).size / 10);
  });

  test('merges chosen cases into an existing database, which exekall compares', async () => {
    const chosen = (await read(FIRST)).filter(({ outcome }) => outcome === 'error');
    await merge([FIRST], 'merged', []);
    await merge(
      [FIRST, SECOND],
      'merged',
      chosen.map(({ uuid }) => uuid ?? ''),
    );
    expect(await read('merged')).toEqual(chosen);

    await merge([SECOND], 'merged');
    await merge([SECOND], 'merged');
    expect(await read('merged')).toEqual([...(await read(SECOND)), ...chosen]);
    expect((await exekall(['compare', 'merged', FIRST])).exitCode).toBe(0);
  });

  test('leaves a target that it cannot read as it was', async () => {
    writeFileSync(join(cwd, 'notes'), 'precious');
    await expect(merge([FIRST], 'notes')).rejects.toThrow(/Cannot read the exekall database notes/);
    expect(readFileSync(join(cwd, 'notes'), 'utf8')).toBe('precious');
  });

  test('says so when exekall cannot be imported', async () => {
    writeFileSync(join(cwd, 'exekall.py'), 'raise ImportError("broken")');
    const broken = { python, helper, env: { ...env, PYTHONPATH: cwd }, cwd };
    const reading = readDatabase(broken, FIRST, { prune: false, copyTo: 'copy' });
    await expect(reading).rejects.toThrow(/cannot import exekall \(ImportError: broken\)/);
  });
});
