// Start-up time is measured in bench/. This guards its main cause: the code that a run loads.
import { readdirSync, readFileSync, statSync } from 'node:fs';
import { basename, join } from 'node:path';
import { expect, test } from 'vitest';
import { BISECTOR, ROOT, Sandbox } from '../support/sandbox.ts';

const PROGRAM = join(ROOT, 'dist/program');
const MAX_BYTES = 850_000;

const NOT_NEEDED = [
  /^src\/search\/(?!hunt-steps)/,
  /^src\/runner\/(hunt|workspace)\/|^src\/runner\/workers\/(remote|serve|hunt-worker)/,
  /^src\/views\/(html|markdown|junit|compare|exports|console\/live)\/|^src\/views\/json/,
  /^src\/results\/(junit|tap|go|crashes|failure)\//,
  /^src\/cli\/(completion|init|manual)\/|^src\/cli\/commands\/(?!run\.)/,
  /^src\/report\/lisa\/|^src\/steps\/service\/supervisor|^src\/monitor\/dbus\/(?!address)/,
  /^node:(crypto|https?|tls|v8|zlib|readline|perf_hooks)$/,
  /\/dist\/packages\//,
];

test('a plain run loads only what it needs, and all of it has a code cache', async () => {
  const box = new Sandbox();
  box.history(1);
  box.steps([{ class: 'test', cmd: 'true' }]);
  // V8 then lists every script that ran, Node's own modules included.
  const env = { NODE_V8_COVERAGE: box.path('../coverage') };
  const run = await box.shell(`'${BISECTOR}' run --steps steps.yaml -n 1`, { env });
  expect(run.code, run.stderr).toBe(0);
  const [listing] = readdirSync(env.NODE_V8_COVERAGE);
  const scripts = JSON.parse(box.read(`../coverage/${listing}`)).result.map(({ url }) => url);
  const files = scripts.filter((url) => url.includes('/dist/program/')).map((url) => basename(url));
  const sources = JSON.parse(readFileSync(join(PROGRAM, 'sources.json'), 'utf8'));
  const loaded = [...scripts, ...files.flatMap((file) => sources[file])];

  expect(loaded).toEqual(expect.arrayContaining(['src/engine/pool.ts', 'node:child_process']));
  expect(loaded.filter((name) => NOT_NEEDED.some((pattern) => pattern.test(name)))).toEqual([]);
  const bytes = files.reduce((sum, file) => sum + statSync(join(PROGRAM, file)).size, 0);
  expect(bytes).toBeLessThan(MAX_BYTES);
  const caches = readdirSync(PROGRAM).filter((name) => name.endsWith('.cache'));
  expect(files.filter((file) => !caches.some((name) => name.startsWith(file)))).toEqual([]);
});
