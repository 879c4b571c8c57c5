import { statSync } from 'node:fs';
import { expect, test } from 'vitest';
import { logsOf, runSteps } from '../../support/services.ts';

const LINES = 200_000;
const flood = (line = 'x'.repeat(60)) => `yes '${line}' | head -n ${LINES}`;
const warning = (name) => `WARNING: CPU: 0 PID: 1 at a.c:1 ${name}+0x1/0x2`;

async function logOf(parts, options = {}) {
  const cmd = [
    'echo up; until [ -e go ]; do sleep 0.05; done',
    ...parts,
    'touch done; sleep 600',
  ].join('; ');
  const { box, code, stderr } = await runSteps([
    { class: 'service', name: 'noisy', cmd, ready: 'up', ...options },
    { class: 'test', cmd: 'touch go; until [ -e done ]; do sleep 0.05; done' },
  ]);
  const log = Object.values(await logsOf(box)).join('');
  return { log, code, stderr, bytes: statSync(box.path('report.yml')).size };
}

test('a flood keeps its start, its end and each crash, and counts what it lost', async () => {
  const { log, code, stderr, bytes } = await logOf([
    'echo first words',
    flood(),
    `echo '${warning('foo')}'; echo ' caller+0x1/0x2'`,
    flood(warning('storm')),
    `echo '${warning('bar')}'`,
    flood(),
    'echo last words',
  ]);
  expect(code).toBe(0);
  for (const text of ['first words', warning('foo'), 'caller+', warning('bar'), 'last words']) {
    expect(log.includes(text), text).toBe(true);
  }
  const dropped = [...log.matchAll(/dropped ([\d,]+) lines/g)].map(([, count]) =>
    Number(count.replaceAll(',', '')),
  );
  const kept = log.match(/x{60}|storm/g).length;
  expect(dropped.reduce((sum, count) => sum + count, kept)).toBe(3 * LINES);
  // It printed 42 MB, with the times.
  expect(bytes).toBeLessThan(12e6);
  expect(stderr.match(/warning: /g)).toHaveLength(1);
});

test('bad-if sees a line in a flood, and the log keeps it', async () => {
  const { log, code } = await logOf(["trap '' TERM", flood(), 'echo leak found', flood(), 'exit'], {
    'bad-if': 'leak',
  });
  expect([code, log.includes('leak found')]).toEqual([1, true]);
});
