// Runs a benchmark as one bundle, as the program itself runs. The search is slower under tsx.
// Usage: node bench/run-bundled.mjs ENTRY [ARGUMENT…]
import { pathToFileURL } from 'node:url';
import { buildSync } from 'esbuild';

const [entry] = process.argv.splice(2, 1);
// The bundle lies beside its entry, so that it finds the same page and packages.
const outfile = entry.replace(/\.ts$/, '.bundle.mjs');
buildSync({
  entryPoints: [entry],
  outfile,
  bundle: true,
  packages: 'external',
  platform: 'node',
  format: 'esm',
});
await import(pathToFileURL(outfile).href);
