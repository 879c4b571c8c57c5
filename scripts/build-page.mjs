/** Bundles the script and the style of the HTML report into dist/. `build` is esbuild's. */
export async function buildPage(build) {
  await build({
    entryPoints: ['main.ts', 'style.css'].map((name) => ({
      in: `src/views/html/page/${name}`,
      out: 'page',
    })),
    outdir: 'dist',
    bundle: true,
    minify: true,
    target: ['chrome123', 'firefox120', 'safari17.5'],
  });
}
