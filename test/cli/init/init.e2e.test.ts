import { readFileSync, symlinkSync } from 'node:fs';
import { describe, expect, test } from 'vitest';
import { lacks } from '../../support/programs.ts';
import { Sandbox } from '../../support/sandbox.ts';

/** Commit 3, which git tries first, does not build. The test fails from commit 5. */
const BUILD = 'test "$(cat n)" != 3 && cp n built';
const TEST = 'test "$(cat built)" -lt 5 -a "$(cat n)" != 3';

async function expectCulprit(box, files, kind, ...args) {
  const commits = box.history(7, () => files);
  expect((await box.bisector('init')).stdout).toContain(`Wrote steps.yaml for ${kind}.`);
  const { culprit, stdout } = await box.bisect(commits, '--steps', 'steps.yaml', ...args);
  expect(culprit, stdout).toBe(commits[5]);
  expect(box.git('bisect', 'log')).toContain(`git bisect skip ${commits[3]}`);
}

describe('what init writes finds the culprit', () => {
  test('with npm', async () => {
    const box = new Sandbox();
    Object.assign(box.env, { npm_config_offline: 'true', npm_config_update_notifier: 'false' });
    const manifest = JSON.stringify({ scripts: { build: BUILD, test: TEST } });
    await expectCulprit(box, { 'package.json': manifest }, 'an npm project');
    expect(box.exists('package-lock.json')).toBe(false);
  });

  test.skipIf(lacks('make'))('with make', async () => {
    const rules = `test := no\nall:\n\t${BUILD}\nlint check:\n\t${TEST}\n`;
    const Makefile = rules.replaceAll('$', () => '$$');
    await expectCulprit(new Sandbox(), { Makefile }, 'a make project');
  });

  test('in a kernel tree, given a test', async () => {
    const box = new Sandbox();
    box.standIn(
      'make',
      `case $1 in *defconfig) touch .config;; *) [ -e .config ] && ${BUILD};; esac`,
    );
    const files = { Kbuild: '', Kconfig: '', Makefile: '' };
    await expectCulprit(box, files, 'a kernel tree', '-o', `test.cmd=${TEST}`);
  });
});

/** Each project has one case, `sum`, which compares `value` with 2. */
const REAL_PROJECTS = [
  [
    'a Python project',
    'pytest',
    'tests/test_m.py::test_sum',
    (value) => ({
      'pyproject.toml': '',
      'src/m.py': `value = ${value}\n`,
      'tests/test_m.py': 'import m\ndef test_sum(): assert m.value == 2\n',
    }),
  ],
  [
    'a Go project',
    'go',
    'TestSum',
    (value) => ({
      'go.mod': 'module m\n',
      'm_test.go': `package m\nimport "testing"\nfunc TestSum(t *testing.T) { if v := ${value}; v != 2 { t.Fail() } }\n`,
    }),
  ],
  [
    'a cargo project',
    'cargo',
    'sum',
    (value) => ({
      'Cargo.toml': '[package]\nname = "m"\nversion = "0.1.0"\n',
      'src/main.rs': `fn main() {}\n#[test] fn sum() { assert_eq!(${value}, 2); }\n`,
    }),
  ],
  [
    'a CMake project',
    'cmake',
    'sum',
    (value) => ({
      'CMakeLists.txt': `cmake_minimum_required(VERSION 3.21)\nproject(m NONE)\nenable_testing()\nadd_test(NAME sum COMMAND test ${value} = 2)\n`,
    }),
  ],
];

for (const [kind, program, name, filesWith] of REAL_PROJECTS) {
  test.skipIf(lacks(program))(
    `in ${kind}, it tells good, bad and broken apart`,
    async () => {
      const box = new Sandbox();
      // Toolchains and their caches are found through the real home folder.
      box.env.HOME = process.env.HOME;
      const codes = [];
      for (const value of ['2', '3', '"(']) {
        for (const [path, content] of Object.entries(filesWith(value))) box.write(path, content);
        if (value === '2') expect((await box.bisector('init')).stdout).toContain(`for ${kind}.`);
        codes.push((await box.run('-n1', `-otestcase=${name}`)).code);
      }
      expect(codes).toEqual([0, 1, 125]);
    },
    180_000,
  );
}

test.each([
  [{ 'CMakeLists.txt': 'project(m)' }],
  [{ 'pyproject.toml': '' }],
  [{}],
  [{ 'package.json': '{"scripts":{"test":"echo \\"Error: no test specified\\" && exit 1"}}' }],
  [{ Makefile: 'all:\n' }],
])('with no test to be found in %j, it aborts rather than give a verdict', async (files) => {
  const box = new Sandbox();
  for (const [name, content] of Object.entries(files)) box.write(name, content);
  expect((await box.bisector('init')).stdout).toContain('Put your test command in it');
  expect((await box.run('-n1', '--only', 'test')).code).toBe(253);
});

test.skipIf(lacks('make'))('a test that is the default goal is not taken for a build', async () => {
  const box = new Sandbox();
  box.write('Makefile', '.PHONY: test\ntest:\n\tfalse\n');
  await box.bisector('init');
  expect((await box.run('-n1')).code).toBe(1);
});

test('it points to the schema, and its comments hold valid steps', async () => {
  const box = new Sandbox();
  for (const name of ['Kbuild', 'Kconfig', 'Makefile']) box.write(name, '');
  await box.bisector('init', 'my steps.yaml');
  const text = box.read('my steps.yaml');
  expect(text).toContain("--steps 'my steps.yaml'");
  const [, url] = /^# yaml-language-server: \$schema=(.+)/.exec(text);
  expect(readFileSync(new URL(url), 'utf8')).toBe((await box.bisector('schema')).stdout);
  box.write('steps.yaml', text.replace(/^( +)# (?=[- ] |[a-z-]+: )/gm, '$1'));
  expect((await box.run('--dry-run')).stdout).toMatch(/class flash.*class reboot.*bad-if/s);
});

test('it never overwrites, and names the cause of an error', async () => {
  const box = new Sandbox();
  const errorOf = async (...args) => {
    const { code, stderr } = await box.bisector('init', ...args);
    expect(code).toBe(254);
    return stderr;
  };
  box.write('steps.yaml', 'mine');
  symlinkSync('target', box.path('link'));
  expect(await errorOf()).toContain('steps.yaml already exists');
  expect(await errorOf('link')).toContain('link already exists');
  expect(await errorOf('no/steps.yaml')).toContain('no such file or directory');
  box.write('package.json', '{');
  expect(await errorOf('new.yaml')).toContain('package.json is not valid JSON');
  expect([box.read('steps.yaml'), box.exists('target')]).toEqual(['mine', false]);
});
