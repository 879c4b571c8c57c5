// Starts the bundle from V8's code cache, which saves compiling it at every commit of a bisection.
import { readFileSync, renameSync, rmSync, writeFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { Script } from 'node:vm';
import type { Installation } from '../util/installation.ts';
import type { main } from './main.ts';

/** Set by the build. It names the cache, as V8 checks only the length of a cache's source. */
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

const argv = process.argv.slice(2);
const cachedData = readCache();
// The build has wrapped the bundle in a function, and escaped everything that is not ASCII.
const script = new Script(readFileSync(bundlePath, 'latin1'), { filename: bundlePath, cachedData });
// V8 compiles a function at its first call, so the cache is taken when a run has ended.
if (!cachedData && argv[0] === 'run') process.once('exit', () => writeCache(script));

const installation: Installation = {
  packageDir: dirname(__dirname),
  importModule: (url) => import(url),
};
const bundle = { exports: {} as { main: typeof main } };
script.runInThisContext()(bundle, require, bundlePath, __dirname, installation);
void bundle.exports.main(argv);
