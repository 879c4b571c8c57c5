import { mkdtempSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { afterEach, beforeEach, expect, test } from 'vitest';
import { OUTCOMES } from '../../../src/model/test-case.ts';
import { mergeDatabases, readDatabase } from '../../../src/results/exekall/database.ts';
import { UserError } from '../../../src/util/errors.ts';

const STAND_IN = join(import.meta.dirname, 'stand-in-python.mjs');
const HELPER = join(import.meta.dirname, '../../../src/results/exekall/value_db.py');
let cwd: string;

beforeEach(() => {
  cwd = mkdtempSync(join(tmpdir(), 'bisector-'));
  writeFileSync(join(cwd, 'db'), 'pickled');
});
afterEach(() => rmSync(cwd, { recursive: true }));

function read(python: string, path = 'db', signal?: AbortSignal) {
  const interpreter = { python, helper: HELPER, env: {}, cwd, signal };
  return readDatabase(interpreter, path, { prune: true, copyTo: 'copy' });
}

function script(body: string): string {
  const path = join(cwd, 'python');
  writeFileSync(path, `#!/bin/sh\n${body}\n`, { mode: 0o755 });
  return path;
}

test('reads a recorded reply with all five outcomes', async () => {
  const cases = await read(STAND_IN);
  expect(new Set(cases.map(({ outcome }) => outcome))).toEqual(new Set(OUTCOMES));
  expect(cases.find(({ id }) => id === 'Board[board=juno]:Trace:test_clock')).toMatchObject({
    untaggedId: 'Board:Trace:test_clock',
    message: 'no answer\nfrom the probe',
    exceptions: expect.arrayContaining(['suite.demo.ProbeError', 'OSError']),
  });
  expect(readFileSync(join(cwd, 'copy'), 'utf8')).toBe('pickled');
});

test('ignores what a wrapper prints around the reply', async () => {
  const cases = await read(script(`printf 'hello'; '${STAND_IN}'; echo bye`));
  expect(cases).toHaveLength(12);
});

test('passes on the cases to keep in a merge', async () => {
  await mergeDatabases({ python: STAND_IN, helper: HELPER, env: {}, cwd }, ['db'], 'all', ['a1']);
  const merged = JSON.parse(readFileSync(join(cwd, 'all'), 'utf8'));
  expect(merged).toEqual({ inputs: ['pickled'], keepUuids: ['a1'] });
});

test.each([
  ['a missing Python', () => read('./absent'), /Cannot start \.\/absent \(ENOENT\)/],
  ['a missing database', () => read(STAND_IN, 'absent'), /Cannot read .* absent/],
  ['a crash', () => read(script('echo MemoryError >&2; exit 1')), /exit code 1\): MemoryError/],
  ['a signal', () => read(script('kill -KILL $$')), /SIGKILL/],
  ['a torn reply', () => read(script(`echo 'bisector-reply {"cas'`)), /malformed/],
  ['an incomplete case', () => read(script(`echo 'bisector-reply {"cases":[{}]}'`)), /malformed/],
])('explains %s', async (_name, attempt, message) => {
  const error = await attempt().catch((thrown: unknown) => thrown);
  expect(error).toBeInstanceOf(UserError);
  expect(String(error)).toMatch(message);
});

test('does not mistake an interruption for an unreadable database', async () => {
  const controller = new AbortController();
  const reason = new Error('interrupted');
  const reading = read(script('exec sleep 60'), 'db', controller.signal);
  controller.abort(reason);
  await expect(reading).rejects.toBe(reason);
});
