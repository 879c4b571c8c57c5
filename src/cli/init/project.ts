// Recognises the kind of project in the working directory, for `bisector init`.
import { existsSync, readFileSync } from 'node:fs';
import { UserError } from '../../util/errors.ts';
import { withFileError } from '../../util/files.ts';
import { buildStep, OPTIONAL_BOARD, OPTIONAL_BUILD, PARALLEL_MAKE } from './templates.ts';

export interface Project {
  /** A noun phrase for messages, such as "an npm project". */
  kind: string;
  /** The steps that come before the test. */
  setup: string[];
  /** Undefined where the project does not say how it is tested. */
  test: string | undefined;
}

const read = (path: string): string =>
  withFileError('read', path, () => readFileSync(path, 'utf8'));

function kernel(): Project | undefined {
  if (!['Kbuild', 'Kconfig', 'Makefile'].every((name) => existsSync(name))) return undefined;
  const configure = 'if [ -e .config ]; then make olddefconfig; else make defconfig; fi';
  const setup = [buildStep(`${configure} && ${PARALLEL_MAKE}`), OPTIONAL_BOARD];
  return { kind: 'a kernel tree', setup, test: undefined };
}

function cargo(): Project | undefined {
  if (!existsSync('Cargo.toml')) return undefined;
  // The tests are compiled here too, or one that does not compile would count as bad.
  return { kind: 'a cargo project', setup: [buildStep('cargo test --no-run')], test: 'cargo test' };
}

function testScript(): unknown {
  try {
    return JSON.parse(read('package.json').trim())?.scripts?.test;
  } catch (error) {
    if (!(error instanceof SyntaxError)) throw error;
    throw new UserError(`package.json is not valid JSON: ${error.message}`);
  }
}

function npm(): Project | undefined {
  if (!existsSync('package.json')) return undefined;
  const script = testScript();
  // The test script that `npm init` writes always fails, so it does not count.
  const tested = typeof script === 'string' && !script.includes('no test specified');
  // Older commits may have no lock file, and a new one would be in the way of a checkout.
  const install =
    'if [ -e package-lock.json ]; then npm ci; else npm install --no-package-lock; fi';
  const setup = [buildStep(`${install} && npm run build --if-present`)];
  return { kind: 'an npm project', setup, test: tested ? 'npm test' : undefined };
}

function make(): Project | undefined {
  const makefile = ['GNUmakefile', 'makefile', 'Makefile'].find((name) => existsSync(name));
  if (!makefile) return undefined;
  const rules = read(makefile).matchAll(/^([^\s#:=][^\n#:=]*)::?(?![:=])/gm);
  const targets = [...rules].flatMap(([, names = '']) => names.split(/\s+/));
  const target = ['check', 'test', 'tests'].find((name) => targets.includes(name));
  // If the test is the default goal, a plain `make` would run it, and bad commits would be skipped.
  const goal = targets.find((name) => !/^\.|%/.test(name));
  const setup = [target && goal === target ? OPTIONAL_BUILD : buildStep(PARALLEL_MAKE)];
  return { kind: 'a make project', setup, test: target && `make ${target}` };
}

/** If the folder matches several kinds of project, the first that has a test wins. */
export function detectProject(): Project {
  const found = [cargo(), npm(), make()].filter((project) => project !== undefined);
  const unknown = { kind: 'any project', setup: [OPTIONAL_BUILD], test: undefined };
  return kernel() ?? found.find(({ test }) => test) ?? found[0] ?? unknown;
}
