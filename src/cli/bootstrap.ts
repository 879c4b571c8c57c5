// Loads the files of dist/program/, from V8's code cache where there is one. That saves compiling
// them at every commit of a bisection.
import { existsSync, readFileSync, renameSync, rmSync, writeFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { pathToFileURL } from 'node:url';
import { Script } from 'node:vm';
import type { Installation } from '../util/installation.ts';
import type { main } from './main.ts';

/** Set by the build. It names the caches, as V8 checks only the length of a cache's source. */
declare const BUNDLE_HASH: string;

const folder = join(__dirname, 'program');
const loaded = new Map<string, { exports: unknown; script: Script }>();
const installation: Installation = {
  packageDir: dirname(__dirname),
  importModule: (url) => import(url),
};

const cachePath = (path: string): string =>
  `${path}.${BUNDLE_HASH}-${process.version}-${process.arch}.cache`;

function readCache(path: string): Buffer | undefined {
  try {
    return readFileSync(cachePath(path));
  } catch {
    return undefined;
  }
}

function writeCaches(): void {
  for (const [path, { script }] of loaded) {
    const draft = `${cachePath(path)}.${process.pid}`;
    try {
      writeFileSync(draft, script.createCachedData(), { flush: true });
      renameSync(draft, cachePath(path));
    } catch {
      // An installation that we cannot write to only starts a little slower.
      rmSync(draft, { force: true });
      return;
    }
  }
}

/** The `require` of the program's files. */
function load(name: string): unknown {
  if (!name.startsWith('.')) return require(name);
  const path = join(folder, name);
  if (dirname(path) !== folder) return require(path);
  const known = loaded.get(path);
  if (known) return known.exports;
  // The build has wrapped each file in a function, and escaped everything that is not ASCII.
  const source = readFileSync(path, 'latin1');
  const script = new Script(source, { filename: path, cachedData: readCache(path) });
  const module = { exports: {}, script };
  loaded.set(path, module);
  script.runInThisContext()(module, load, pathToFileURL(path).href, installation);
  return module.exports;
}

const argv = process.argv.slice(2);
// V8 compiles a function at its first call, so the caches are taken when a run has ended.
if (argv[0] === 'run' && !existsSync(cachePath(join(folder, 'main.cjs')))) {
  process.once('exit', writeCaches);
}
void (load('./main.cjs') as { main: typeof main }).main(argv);
