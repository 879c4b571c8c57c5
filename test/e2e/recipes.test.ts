// Runs the commands of the recipes page as they are written, with the real programs and no network.

import { execFileSync } from 'node:child_process';
import { once } from 'node:events';
import { readFileSync } from 'node:fs';
import { createServer } from 'node:http';
import { homedir } from 'node:os';
import { join } from 'node:path';
import { describe, expect, onTestFinished, test } from 'vitest';
import { blocksIn, read } from '../support/manual.ts';
import { lacks } from '../support/programs.ts';
import { ROOT, Sandbox } from '../support/sandbox.ts';

const SECTIONS = read('docs/guide/recipes.md').split(/^## /m);

function blocksOf(heading, language = 'sh') {
  const section = SECTIONS.find((text) => text.startsWith(`${heading}\n`));
  return blocksIn(section, language);
}

/** Commits one set of files after another, and tags the first as v1.0. */
function project(box, ...changes) {
  const commits = changes.map((files, n) => box.commit(`commit ${n}`, files));
  box.git('tag', 'v1.0', commits[0]);
  return commits;
}

/** Saves time where the proof would show nothing new about the recipe. */
const withoutProof = (block) => `${block.trimEnd()} --no-proof`;

/** Runs a block, and resolves with the answer of its hunt. */
async function expectCulprit(box, block, culprit) {
  const { stdout, stderr } = await box.shell(block);
  const answer = await box.json();
  expect(answer.culprit, stdout + stderr).toBe(culprit);
  return answer;
}

describe('npm', () => {
  /** The package "dep": each version, its date, and the value that it exports. */
  const RELEASES = [
    ['1.0.0', '2024-01-01', 1],
    ['1.0.1', '2024-02-15', 1],
    ['1.1.0', '2024-08-09', 2],
  ];

  async function registry(box) {
    const server = createServer(({ url }, response) =>
      response.end(box.exists(`../registry${url}`) && readFileSync(box.path(`../registry${url}`))),
    );
    await once(server.listen(0, '127.0.0.1'), 'listening');
    onTestFinished(() => server.close());
    const url = `http://127.0.0.1:${server.address().port}`;
    const listing = { name: 'dep', versions: {}, time: {}, 'dist-tags': {} };
    for (const [version, date, value] of RELEASES) {
      box.write('../registry/package/package.json', JSON.stringify({ name: 'dep', version }));
      box.write('../registry/package/index.js', `module.exports = ${value};`);
      execFileSync('tar', ['czf', `${version}.tgz`, 'package'], { cwd: box.path('../registry') });
      const dist = { tarball: `${url}/${version}.tgz` };
      listing.versions[version] = { name: 'dep', version, dist };
      listing.time[version] = `${date}T12:00:00Z`;
      listing['dist-tags'].latest = version;
    }
    box.write('../registry/dep', JSON.stringify(listing));
    box.write('../home/.npmrc', `registry=${url}\naudit=false\nupdate-notifier=false\n`);
  }

  const FILES = {
    '.gitignore': 'node_modules\n',
    'package.json': JSON.stringify({
      scripts: { test: 'node test.js' },
      dependencies: { dep: '^1.0.0' },
    }),
    'index.js': 'module.exports = require("dep");',
    'test.js': 'require("assert").equal(require("."), 1);',
  };
  const NEGATED = { 'index.js': 'module.exports = -require("dep");' };

  /** As `project`, with each commit on its own day. */
  function datedProject(box, changes) {
    const commits = Object.entries(changes).map(([day, files]) => {
      box.env.GIT_COMMITTER_DATE = `${day}T12:00:00Z`;
      return box.commit(day, files);
    });
    box.git('tag', 'v1.0', commits[0]);
    return commits;
  }

  test('finds the commit that changed only the lock file', async () => {
    const box = new Sandbox();
    await registry(box);
    box.write('package.json', FILES['package.json']);
    const locks = [];
    for (const command of ['npm install --before 2024-02-01', 'npm update']) {
      expect(await box.shell(command)).toMatchObject({ code: 0 });
      locks.push({ 'package-lock.json': box.read('package-lock.json') });
    }
    const commits = project(box, { ...FILES, ...locks[0] }, locks[1], { a: '' });
    await expectCulprit(box, withoutProof(blocksOf('npm')[0]), commits[1]);
  });

  test("with no lock file, does not take a dependency's release for the next commit", async () => {
    const box = new Sandbox();
    await registry(box);
    const commits = datedProject(box, {
      '2024-02-01': FILES,
      '2024-09-01': { a: '' },
      '2024-10-01': NEGATED,
    });
    await box.shell('npm install');
    await expectCulprit(box, blocksOf('npm')[1], commits[2]);
  });

  test("each commit's own date serves one that asks for a newer package", async () => {
    const box = new Sandbox();
    await registry(box);
    const newer = { 'package.json': FILES['package.json'].replace('1.0.0', '1.0.1') };
    const commits = datedProject(box, {
      '2024-02-01': FILES,
      '2024-03-01': newer,
      '2024-04-01': NEGATED,
    });
    await expectCulprit(box, withoutProof(blocksOf('npm')[1].replace(' v1.0)', ')')), commits[2]);
  });

  test('finds the day on which a dependency broke it', async () => {
    const box = new Sandbox();
    await registry(box);
    project(box, FILES);
    await expectCulprit(box, withoutProof(blocksOf('npm')[2]), '2024-08-10');
  });
});

// These two packages bring no program, so their lists of files show that they are installed.
const WHEELS = ['venv', 'wheel-whl'].map((name) => `/var/lib/dpkg/info/python3-${name}.list`);

describe.skipIf(lacks('pytest-3', ...WHEELS))('Python', () => {
  test("tests each commit's code, and leaves the user's virtualenv alone", async () => {
    const box = new Sandbox();
    // pip has Debian's wheels to build with, and one whose only job is to bring in Debian's pytest.
    const wheel = {
      'debian.pth': '/usr/lib/python3/dist-packages',
      'pytest-7.dist-info/METADATA': 'Metadata-Version: 2.1\nName: pytest\nVersion: 7\n',
      'pytest-7.dist-info/WHEEL': 'Wheel-Version: 1.0\nRoot-Is-Purelib: true\n',
      'pytest-7.dist-info/RECORD': '',
    };
    for (const [name, text] of Object.entries(wheel)) box.write(`../wheels/${name}`, text);
    Object.assign(box.env, {
      PATH: box.env.PATH.replace(':', ':/usr/bin:'),
      PIP_NO_INDEX: '1',
      PIP_FIND_LINKS: `/usr/share/python-wheels ${box.path('../wheels')}`,
      PYTEST_DISABLE_PLUGIN_AUTOLOAD: '1',
    });
    const pyproject = '[project]\nname = "cart"\nversion = "1"\n';
    const commits = project(
      box,
      { 'pyproject.toml': pyproject, 'src/cart/__init__.py': 'total = 1\n' },
      { 'src/cart/__init__.py': 'total = 2\n' },
    );
    box.write('tests/test_repro.py', 'import cart\ndef test_total(): assert cart.total == 1\n');
    const installed = await box.shell(`
      (cd ../wheels && python3 -m zipfile -c pytest-7-py3-none-any.whl *) &&
      python3 -m venv .venv && .venv/bin/pip install -e . pytest`);
    expect(installed).toMatchObject({ code: 0 });
    const [ownVirtualenv, borrowed] = blocksOf('Python');
    await expectCulprit(box, withoutProof(ownVirtualenv), commits[1]);
    await expectCulprit(box, borrowed, commits[1]);
    const imported = await box.shell('.venv/bin/python -c "import cart; print(cart.__file__)"');
    expect(imported.stdout.trim()).toBe(box.path('src/cart/__init__.py'));
  });
});

const COMPILED = [
  {
    heading: 'Cargo',
    program: 'cargo',
    base: { 'Cargo.toml': '[package]\nname = "m"\nversion = "0.1.0"\nedition = "2018"\n' },
    code: (value) => ({ 'src/lib.rs': `pub const DAY: i32 = ${value};\n` }),
    check: { 'tests/repro.rs': '#[test] fn parses_dates() { assert_eq!(m::DAY, 1); }\n' },
  },
  {
    heading: 'Go',
    program: 'go',
    base: { 'go.mod': 'module m\n' },
    code: (value) => ({ 'm.go': `package m\nconst Day = ${value}\n` }),
    check: {
      'repro_test.go':
        'package m\nimport "testing"\nfunc TestParse(t *testing.T) { if Day != 1 { t.Fail() } }\n',
    },
  },
  {
    heading: 'CMake',
    program: 'cmake',
    base: {},
    // The bug is a new default, which a cache from an earlier commit would hide.
    code: (value) => ({
      'CMakeLists.txt': `cmake_minimum_required(VERSION 3.21)\nproject(m NONE)\nenable_testing()
        set(DAY ${value} CACHE STRING "")\ninclude(repro.cmake OPTIONAL)\n`,
    }),
    check: { 'repro.cmake': `add_test(NAME parse COMMAND test \${DAY} = 1)\n` },
  },
];

for (const { heading, program, base, code, check } of COMPILED) {
  describe.skipIf(lacks(program))(heading, () => {
    function sandbox() {
      const box = new Sandbox();
      // Toolchains and their caches are found through the real home folder.
      Object.assign(box.env, { HOME: homedir(), CARGO_NET_OFFLINE: 'true', GOPROXY: 'off' });
      return box;
    }

    test('finds the culprit with an untracked test, past a commit that does not build', async () => {
      const box = sandbox();
      const commits = project(box, { ...base, ...code(1) }, code('"('), code(1), code(2), {
        a: '',
      });
      for (const [name, text] of Object.entries(check)) box.write(name, text);
      const answer = await expectCulprit(box, blocksOf(heading)[0], commits[3]);
      expect(answer.caveats).toEqual([]);
    });

    test('does not blame the commit that added the test', async () => {
      const box = sandbox();
      project(box, { ...base, ...code(2) }, check);
      const answer = await expectCulprit(box, blocksOf(heading)[0], null);
      expect(answer.outcome).toBe('ambiguous');
    });
  });
}

describe.skipIf(lacks('lavacli', 'scp'))('LAVA', () => {
  /** A kernel tree whose jobs end as its file "ending" says, and a server to run them. */
  async function lab(...endings) {
    const box = new Sandbox();
    const commits = project(box, ...endings.map((ending) => ({ ending: `${ending}\n` })));
    box.standIn(
      'make',
      `[ $1 = olddefconfig ] && exit
      mkdir -p arch/arm64/boot; { echo "#\${2#*=} SMP"; cat ending; } > arch/arm64/boot/Image`,
    );
    box.write('lava.yaml', readFileSync(join(ROOT, 'steps/lava.yaml')));
    box.write('../home/juno.config', 'CONFIG_X=y\n');
    box.write('../home/job.yaml', blocksOf('LAVA', 'yaml')[0]);
    box.write('../www/endings', '');
    const script = join(ROOT, 'test/e2e/fixtures/lava-server.py');
    const server = box.spawn('/usr/bin/python3', [script, box.path('../www')]);
    const [, port] = await server.waitFor(/port (\d+)\n/);
    box.write('../home/.config/lavacli.yaml', `default: {uri: "http://127.0.0.1:${port}/RPC2"}`);
    // scp copies to a local folder as well.
    const block = blocksOf('LAVA')[0].replace(/UPLOAD=\S+/, `UPLOAD=${box.path('../www')}`);
    const start = (args = '') =>
      box.spawn('bash', [
        '-c',
        `${block.split('\n')[0]}; exec bisector run --steps lava.yaml -n 1 ${args}`,
      ]);
    return { box, commits, server, block, start };
  }

  test('finds the culprit although the lab fails on the way', async () => {
    const { box, commits, block } = await lab('pass', 'fail');
    box.write('../www/endings', 'refused lab-after-pass');
    await expectCulprit(box, withoutProof(block), commits[1]);
  });

  test.each([
    ['pass-then-fail', 'bad'],
    ['skip', 'untestable'],
    ['missing', 'untestable'],
    ['no-boot', 'untestable'],
    ['hang', 'untestable'],
    ['lab-after-fail', 'abort'],
    ['canceled', 'abort'],
    ['refused', 'abort'],
    ['other-kernel', 'abort'],
  ])('a job that ends in %s is %s', async (ending, verdict) => {
    const { box, server, start } = await lab(ending);
    await start('-ojob.trials=1').done;
    expect(server.stdout).toContain(`submit ${ending}`);
    expect(await box.json()).toMatchObject({ verdict });
  });

  test("the file's option for a hang makes that bad, but not a kernel that never started", async () => {
    const { box, start } = await lab('hang');
    const [option] = /-ocase\.verdicts=\S+/.exec(box.read('lava.yaml'));
    expect(await start(option).done).toMatchObject({ code: 1 });
    box.write('../www/endings', 'no-boot');
    expect(await start(option).done).toMatchObject({ code: 125 });
  });

  test('Ctrl-C cancels the job', async () => {
    const { server, start } = await lab('queued');
    const running = start();
    await server.waitFor(/waiting 1/);
    await running.kill('SIGINT');
    expect((await server.waitFor(/cancel (\d+)/))[1]).toBe('1');
  });
});

test.skipIf(lacks('make'))('make works around a commit that does not build', async () => {
  const box = new Sandbox();
  const makefile = (build) => `all:\n\t${build}\ncheck:\n\t[ ! -e bug ]\n`;
  const [broken, sound] = ['false', 'true'].map((build) => ({ Makefile: makefile(build) }));
  const commits = project(box, sound, broken, sound, { bug: '' }, { a: '' });
  await expectCulprit(box, blocksOf('make')[0], commits[3]);
});
