import { execFileSync } from 'node:child_process';
import { cpSync, existsSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { ROOT, Sandbox } from '../support/sandbox.ts';

/** A copy of the sources as a repository of its own, since packing rebuilds dist/. */
function copySources(box) {
  const listing = execFileSync('git', ['ls-files', '-coz', '--exclude-standard'], { cwd: ROOT });
  for (const name of listing.toString().split('\0')) {
    if (name && existsSync(join(ROOT, name)))
      cpSync(join(ROOT, name), box.path(`../source/${name}`));
  }
  return box.shell('git init -q && git add -A && git commit -qm sources', { cwd: '../source' });
}

test.each([
  [
    'an npm pack tarball',
    'npm pack --silent --pack-destination .. && npm install -g --prefix ../prefix ../bisector-*.tgz',
  ],
  [
    'a git URL',
    'npm install -g --prefix ../prefix --install-links --allow-git=all "git+file://$PWD"',
  ],
])(
  'installed from %s, it runs the main job',
  async (_, install) => {
    const box = new Sandbox();
    await copySources(box);
    // npm needs the user's own settings and cache.
    const env = { ...process.env, npm_config_prefer_offline: 'true' };
    for (const name of Object.keys(env))
      if (/^npm_config_(local_|global_)?prefix$/.test(name)) delete env[name];
    const installed = await box.shell(`${install} && rm -rf "$PWD"`, { cwd: '../source', env });
    expect(installed.code, installed.stderr).toBe(0);

    box.env.PATH = `${box.path('../prefix/bin')}:${box.env.PATH}`;
    expect((await box.shell('command -v bisector')).stdout).toContain('/prefix/bin/');
    box.steps([{ class: 'test', cmd: '[ $(cat n) -lt 4 ]' }], '../steps.yaml');
    const commits = box.history(7);
    expect((await box.bisect(commits, '--steps', '../steps.yaml')).culprit).toBe(commits[4]);
  },
  900_000,
);
