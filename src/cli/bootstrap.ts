// Starts the bundle from V8's code cache, which saves compiling it at every commit of a bisection.
import { readFileSync, renameSync, rmSync, writeFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { Script } from 'node:vm';
import { probeRepository } from '../system/git/probe.ts';
import { newFifoPath } from '../system/process/fifo.ts';
import type { Host } from '../util/host.ts';
import type { main } from './main.ts';

/** Set by the build. V8 tells one source from another by its length alone. */
declare const BUNDLE_HASH: string;

const bundlePath = join(__dirname, 'bisector.cjs');
const cachePath = join(__dirname, `${BUNDLE_HASH}-${process.version}-${process.arch}.cache`);

function readCache(): Buffer | undefined {
  try {
    return readFileSync(cachePath);
  } catch {
    return undefined;
  }
}

function writeCache(script: Script): void {
  const draft = `${cachePath}.${process.pid}`;
  try {
    writeFileSync(draft, script.createCachedData(), { flush: true });
    renameSync(draft, cachePath);
  } catch {
    // An installation that we cannot write to only starts a little slower.
    rmSync(draft, { force: true });
  }
}

/** Starting a process is cheapest while we are small, and it then works while the bundle loads. */
function headStart(): Partial<Host> {
  try {
    const path = newFifoPath();
    const whereWeAre = probeRepository(['mkfifo', path]);
    return { whereWeAre, fifo: whereWeAre.then(() => path) };
  } catch {
    // The program meets the same fault when it gets there, and can explain it.
    return {};
  }
}

const argv = process.argv.slice(2);
const early = argv[0] === 'run' ? headStart() : {};
const cachedData = readCache();
// The build has wrapped the bundle in a function, and kept it to ASCII.
const script = new Script(readFileSync(bundlePath, 'latin1'), { filename: bundlePath, cachedData });
// Taken at the end of a run, the cache holds every function that a run calls.
if (!cachedData && argv[0] === 'run') process.once('exit', () => writeCache(script));

const bundle = { exports: {} as { main: typeof main } };
script.runInThisContext()(bundle, require, bundlePath, __dirname);
void bundle.exports.main(argv, {
  ...early,
  packageDir: dirname(__dirname),
  importModule: (url) => import(url),
});
