// Builds dist/. It is plain JavaScript, as it has to run before anything is installed or built.
import { execFileSync, spawnSync } from 'node:child_process';
import { createHash } from 'node:crypto';
import * as fs from 'node:fs';
import { tmpdir } from 'node:os';
import { basename, join, relative, resolve } from 'node:path';
import { fileURLToPath } from 'node:url';

const root = fileURLToPath(new URL('..', import.meta.url));
process.chdir(root);

// A global install from a git URL runs `prepare` without the development dependencies.
if (!fs.existsSync('node_modules/esbuild')) {
  const flags = ['--global=false', '--prefix=.', '--include=dev', '--ignore-scripts'];
  execFileSync('npm', ['ci', ...flags], { stdio: ['ignore', 2, 2] });
}
const { build, transform } = await import('esbuild');

const common = { bundle: true, platform: 'node', target: 'node20.19', format: 'cjs' };
const compact = {
  minifyWhitespace: true,
  minifySyntax: true,
  lineLimit: 200,
  legalComments: 'none',
};

/** Few runs need these packages, so each is bundled apart and read only when it is imported. */
const LAZY_PACKAGES = [
  'dbus-next',
  'execa',
  'http-proxy-agent',
  'https-proxy-agent',
  'saxes',
  'tar',
  'tinyglobby',
];

const excludeLazyPackages = {
  name: 'lazy-packages',
  setup({ onResolve }) {
    const filter = new RegExp(`^(${LAZY_PACKAGES.join('|')})$`);
    onResolve({ filter }, ({ path }) => ({ path: `../packages/${path}.cjs`, external: true }));
  },
};

function bundlePackage(name) {
  return build({
    ...common,
    ...compact,
    stdin: { contents: `module.exports = require('${name}');`, resolveDir: root },
    outfile: `dist/packages/${name}.cjs`,
    metafile: true,
    // Optional dependencies of dbus-next and of the proxy agents.
    external: ['x11', 'usocket', 'kerberos'],
  });
}

/**
 * esbuild puts modules in one file if the same `import()` calls lead to them. Making each such call
 * lead to cli/program.ts too keeps all that a plain run needs in one file, and not in dozens.
 */
const keepProgramTogether = {
  name: 'keep-program-together',
  setup({ onResolve, onLoad }) {
    const program = resolve('src/cli/program.ts');
    onResolve({ filter: /^\..*\.ts$/ }, ({ kind, path, resolveDir }) => {
      const target = resolve(resolveDir, path);
      if (kind !== 'dynamic-import' || target === program) return undefined;
      return { path: relative(root, target), namespace: 'lazy' };
    });
    onLoad({ filter: /./, namespace: 'lazy' }, ({ path }) => ({
      contents: `import './src/cli/program.ts'; export * from './${path}';`,
      resolveDir: root,
    }));
  },
};

/** Only ES modules can be split, and only scripts can be cached. So each file is converted. */
async function toScript(module) {
  const { code } = await transform(module, {
    ...compact,
    platform: common.platform,
    target: common.target,
    format: 'cjs',
    sourcefile: 'part.mjs',
    // Inside a vm script, import() of a built-in module would have no loader.
    supported: { 'dynamic-import': false },
    define: { 'import.meta.url': 'fileUrl' },
    banner: `(function (module, require, fileUrl, fromBootstrap) {"use strict";`,
    footer: '})',
  });
  // esbuild leaves regular expressions as they are, and the bootstrap reads the files as Latin-1.
  const escapeUnit = (unit) => `\\u${unit.charCodeAt(0).toString(16).padStart(4, '0')}`;
  return code.replace(/[\x80-\uffff]/g, escapeUnit);
}

/** Writes dist/program/, where the code behind each `import()` is in files of its own. */
async function bundleProgram() {
  const { outputFiles, metafile } = await build({
    ...common,
    format: 'esm',
    splitting: true,
    entryPoints: ['src/cli/main.ts'],
    outdir: 'dist/program',
    outExtension: { '.js': '.cjs' },
    write: false,
    metafile: true,
    alias: {
      // The versions that yargs asks for spend tens of milliseconds loading Unicode tables.
      'string-width': 'string-width-v4',
      // The package's build as ES modules, which loads sooner than its 70 CommonJS modules.
      yaml: './node_modules/yaml/browser/index.js',
    },
    plugins: [excludeLazyPackages, keepProgramTogether],
  });
  const hash = createHash('sha256');
  fs.mkdirSync('dist/program');
  for (const { path, text } of outputFiles) {
    const code = await toScript(text);
    fs.writeFileSync(path, code);
    hash.update(code);
  }
  // For the test of what a plain run loads.
  const sources = Object.entries(metafile.outputs).map(([path, { inputs }]) => [
    basename(path),
    Object.keys(inputs),
  ]);
  fs.writeFileSync('dist/program/sources.json', JSON.stringify(Object.fromEntries(sources)));
  return { hash: hash.digest('hex').slice(0, 16), metafile };
}

/** The script and the style of the HTML report. */
function bundleHtmlPage() {
  return build({
    entryPoints: ['main.ts', 'style.css'].map((name) => ({
      in: `src/views/html/page/${name}`,
      out: 'page',
    })),
    outdir: 'dist',
    bundle: true,
    minify: true,
    metafile: true,
    target: ['chrome123', 'firefox120', 'safari17.5'],
  });
}

function writeLicences(metafiles) {
  const packageOf = (input) => /^.*node_modules\/(?:@[^/]+\/)?[^/]+/.exec(input)?.[0] ?? [];
  const inputs = metafiles.flatMap((metafile) => Object.keys(metafile.inputs));
  const folders = [...new Set(inputs.flatMap(packageOf))].sort();
  const notices = folders.map((folder) => {
    const { name, version, license } = JSON.parse(fs.readFileSync(join(folder, 'package.json')));
    const file = fs.readdirSync(folder).find((entry) => /^licen[cs]e/i.test(entry));
    return `${name} ${version} (${license})\n\n${file ? fs.readFileSync(join(folder, file)) : ''}`;
  });
  fs.writeFileSync('dist/THIRD-PARTY-LICENCES.txt', notices.join(`\n${'-'.repeat(72)}\n\n`));
}

/** Runs the built program once, which checks the build and writes the code cache. */
function warmUp() {
  const cwd = fs.mkdtempSync(join(tmpdir(), 'bisector-build-'));
  // The cache holds only the functions that this run calls, so it uses the common features.
  const steps = `steps:\n  - class: test\n    cmd: echo ok\n    shell: /bin/sh\n    timeout: 1m\n  - {class: shell, cmd: "true", shell: '/bin/sh'}\n`;
  try {
    fs.writeFileSync(join(cwd, 'steps.yaml'), steps);
    const env = { PATH: process.env.PATH, GIT_CEILING_DIRECTORIES: tmpdir() };
    // Most runs are part of a bisection. Without git, the cache only holds less.
    const identity = ['-c', 'user.name=build', '-c', 'user.email=build@localhost'];
    for (const args of ['init', 'commit --allow-empty -m first', 'bisect start']) {
      spawnSync('git', [...identity, ...args.split(' ')], { cwd, env });
    }
    const args = ['run', '--steps', 'steps.yaml', '-n', '2', '-o', 'trials=1'];
    execFileSync(process.execPath, [join(root, 'bin/bisector'), ...args], {
      cwd,
      env,
      stdio: 'pipe',
    });
  } finally {
    fs.rmSync(cwd, { recursive: true, force: true });
  }
}

fs.rmSync('dist', { recursive: true, force: true });
fs.mkdirSync('dist');
const { hash, metafile } = await bundleProgram();
await build({
  ...common,
  entryPoints: ['src/cli/bootstrap.ts'],
  outfile: 'dist/bootstrap.cjs',
  define: { BUNDLE_HASH: JSON.stringify(hash) },
});
const page = await bundleHtmlPage();
const packages = await Promise.all(LAZY_PACKAGES.map(bundlePackage));
writeLicences([metafile, page.metafile, ...packages.map((result) => result.metafile)]);
fs.copyFileSync('src/model/custom-step.ts', 'dist/step.d.ts');
fs.copyFileSync('src/results/exekall/value_db.py', 'dist/value_db.py');
execFileSync(process.execPath, ['--import', 'tsx', 'scripts/write-manuals.ts']);
warmUp();
// This comes last, as action.yml takes it for the sign of a whole build.
await build({
  ...common,
  ...compact,
  entryPoints: ['src/action/main.ts'],
  outfile: 'dist/action.cjs',
});
