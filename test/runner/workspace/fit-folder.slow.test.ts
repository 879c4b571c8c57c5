import { expect, test } from 'vitest';
import {
  findOutputFolders,
  redirectedVariables,
} from '../../../src/runner/workspace/output-variables.ts';
import { findOutsidePaths } from '../../../src/runner/workspace/outside-paths.ts';
import { findStaleDependencies } from '../../../src/runner/workspace/stale-dependencies.ts';
import { Sandbox } from '../../support/sandbox.ts';

const inBox = (box) => ({ cwd: box.dir, env: box.env });

test.each([
  [{ 'crates/a/Cargo.toml': 'lib = { path = "../../../lib" }' }, [], ['../core', '../lib']],
  [{ 'tests/test_a.py': 'open("../core/file")' }, [], ['../core']],
  [{ 'ci/a.sh': '. "$(dirname "$0")/../../core/file"' }, [], ['../core']],
  [{}, ['cat ../core/file'], ['../core']],
  [{ 'src/a.js': 'import "../core/file"', 'core/file': '' }, [], []],
  [{ 'README.md': 'cd ../core', a: '../nowhere ../work/a ../../../../../../etc/passwd' }, [], []],
  [{}, ['cat "$BISECT_REPO"/../core/file'], []],
])('%j with the commands %j leads out to %j', async (files, texts, expected) => {
  const box = new Sandbox();
  box.write('../lib/Cargo.toml', 'core = { path = "../core" }');
  box.write('../core/file', '');
  const commits = [box.commit('one'), box.commit('two', files)];
  box.git('checkout', '-q', commits[0]);
  expect(await findOutsidePaths({ commits, texts, cwd: box.dir }, inBox(box))).toEqual(expected);
});

const manifest = (version, pad) => JSON.stringify({ version, dependencies: { pad } });

test.each([
  ['web/yarn.lock', ['1', '2'], 'web/node_modules', 'yarn test', true],
  ['web/yarn.lock', ['1', '2'], 'web/node_modules', 'cd web && yarn && yarn test', false],
  ['package-lock.json', ['1', '2'], 'node_modules', 'npm --prefix . ci', false],
  ['package-lock.json', ['1', '1'], 'node_modules', 'npm test', false],
  ['package-lock.json', ['1', '2'], 'other', 'npm test', false],
  ['package.json', [manifest(1, '1'), manifest(1, '2')], 'node_modules', 'npm test', true],
  ['package.json', [manifest(1, '1'), manifest(2, '1')], 'node_modules', 'npm test', false],
  ['uv.lock', ['1', '2'], '.venv', 'pytest', true],
  ['uv.lock', ['1', '2'], '.venv', 'uv run pytest', false],
])('%s as %j, beside %s and under "%s", is stale: %s', async (list, versions, folder, cmd, is) => {
  const box = new Sandbox();
  const commits = versions.map((content) => box.commit('change', { [list]: content }));
  box.write(`${folder}/pad`, '');
  const stale = await findStaleDependencies({ commits, texts: [cmd] }, inBox(box));
  expect(stale).toEqual(is ? [{ folder, list }] : []);
});

test.each([
  [{ KBUILD_OUTPUT: '/repo/out' }, 'make', { KBUILD_OUTPUT: 'out' }, []],
  [{ KBUILD_OUTPUT: '/out' }, 'make', {}, ['KBUILD_OUTPUT']],
  [{ KBUILD_OUTPUT: 'out' }, 'make', {}, []],
  [{ CARGO_TARGET_DIR: '/out' }, 'cargo test', { CARGO_TARGET_DIR: 'sub/target' }, []],
  [{ CARGO_TARGET_DIR: '/out' }, '/out/debug/app', {}, ['CARGO_TARGET_DIR']],
  [{ CARGO_TARGET_DIR: '/out', PATH: '/out/debug' }, 'app', {}, ['CARGO_TARGET_DIR']],
])('%j under "%s" is redirected as %j, and shared as %j', (env, cmd, redirected, shared) => {
  const found = findOutputFolders({ repo: '/repo', subdirectory: 'sub' }, [cmd], env);
  expect([found.redirected, Object.keys(found.shared)]).toEqual([redirected, shared]);
});

test("Cargo's own setting is overridden too, but not a worker's variable", () => {
  const box = new Sandbox();
  box.write('Cargo.toml', '');
  box.write('../cargo/config.toml', '[build]\ntarget-dir = "/shared"\n');
  const env = { CARGO_HOME: box.path('../cargo') };
  const hunt = findOutputFolders({ repo: box.dir, subdirectory: '' }, [], env);
  expect(redirectedVariables(hunt, '/top', process.env)).toEqual({
    CARGO_TARGET_DIR: '/top/target',
  });
  expect(redirectedVariables(hunt, '/top', { CARGO_TARGET_DIR: '/worker' })).toEqual({});
});
