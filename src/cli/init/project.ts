// Recognises the kind of project in the working directory, for `bisector init`.
import { existsSync, readFileSync } from 'node:fs';
import { globSync } from 'tinyglobby';
import { UserError } from '../../util/errors.ts';
import { withFileError } from '../../util/files.ts';
import {
  buildStep,
  JUNIT_FILE,
  OPTIONAL_BOARD,
  OPTIONAL_BUILD,
  PARALLEL_MAKE,
  PROCESSORS,
  RESULTS_IN_FILE,
  RESULTS_IN_OUTPUT,
} from './templates.ts';

export interface Project {
  /** A noun phrase for messages, such as "an npm project". */
  kind: string;
  /** The steps that come before the test. */
  setup: string[];
  /** Undefined where the project does not say how it is tested. */
  test: string | undefined;
  /** More lines of YAML for the test step. */
  testOptions?: string;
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
  const setup = [buildStep('cargo test --no-run')];
  const test = 'cargo test --no-fail-fast';
  return { kind: 'a cargo project', setup, test, testOptions: RESULTS_IN_OUTPUT };
}

function go(): Project | undefined {
  if (!existsSync('go.mod')) return undefined;
  // "-exec true" compiles and vets the tests without running them.
  const setup = [buildStep('go test -exec true ./...')];
  // Without -count=1, go would replay a flaky test's first pass for ever.
  const test = 'go test -count=1 -v ./...';
  return { kind: 'a Go project', setup, test, testOptions: RESULTS_IN_OUTPUT };
}

function cmake(): Project | undefined {
  if (!existsSync('CMakeLists.txt')) return undefined;
  // A folder of its own leaves the user's build, and its configuration, alone.
  const folder = 'build-bisector';
  const setup = [buildStep(`cmake -S . -B ${folder} && cmake --build ${folder} -j ${PROCESSORS}`)];
  const project = { kind: 'a CMake project', setup, test: undefined };
  const lists = ['CMakeLists.txt', ...globSync('cmake/**/*.cmake')].map(read).join('\n');
  if (!/^\s*(?:enable_testing\s*\(|include\s*\(\s*CTest\b)/im.test(lists)) return project;
  const test = `ctest --test-dir ${folder} --output-on-failure --output-junit "${JUNIT_FILE}"`;
  // ctest exits 0 if it finds no tests. Its results are then empty, which is untestable.
  return { ...project, test, testOptions: RESULTS_IN_FILE };
}

const PYTHON_PROJECT_FILES = ['pyproject.toml', 'setup.py', 'pytest.ini', 'tox.ini', 'conftest.py'];
const isPythonProject = (): boolean => PYTHON_PROJECT_FILES.some((name) => existsSync(name));

function python(): Project | undefined {
  const patterns = ['**/test_*.py', '**/*_test.py'];
  const ignore = ['**/node_modules', '**/site-packages'];
  const hasTests = globSync(patterns, { deep: 4, ignore }).length > 0 || existsSync('pytest.ini');
  const kind = 'a Python project';
  if (!hasTests) {
    return isPythonProject() ? { kind, setup: [OPTIONAL_BUILD], test: undefined } : undefined;
  }
  // A hunt runs in a worktree, which has no virtual environment of its own.
  const venv = ['.venv', 'venv'].find((name) => existsSync(`${name}/bin/python`));
  const interpreter = venv ? `"\${BISECT_REPO:-.}/${venv}/bin/python"` : 'python3';
  // The commit's code must come before an installed copy. "-m" sees to that, except under src/.
  const path = existsSync('src') ? `PYTHONPATH="$PWD/src\${PYTHONPATH:+:$PYTHONPATH}" ` : '';
  // Python takes bytecode for current if its source has the same size and the same second.
  const pytest = `${path}${interpreter} -B -m pytest`;
  return {
    kind,
    setup: [buildStep(`${pytest} --collect-only -q`)],
    test: `${pytest} --junitxml="${JUNIT_FILE}"`,
    testOptions: `${RESULTS_IN_FILE}
# With these exit codes, pytest says that it could not run the tests.
verdicts: {2: untestable, 3: untestable, 4: untestable, 5: untestable}`,
  };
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
  const tree = kernel();
  if (tree) return tree;
  // Many projects have a makefile or a few Python scripts beside their real build system.
  const generic = isPythonProject() ? [python, make] : [make, python];
  const found = [cargo, npm, go, cmake, ...generic]
    .map((detect) => detect())
    .filter((project) => project !== undefined);
  const unknown = { kind: 'any project', setup: [OPTIONAL_BUILD], test: undefined };
  return found.find(({ test }) => test) ?? found[0] ?? unknown;
}
