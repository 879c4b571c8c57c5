import { cpSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { COMMANDS } from '../../../src/cli/commands.ts';
import { BUILT_IN_CLASSES } from '../../../src/steps/registry.ts';
import { lacks } from '../../support/programs.ts';
import { ROOT, Sandbox } from '../../support/sandbox.ts';

const OPTIONS = BUILT_IN_CLASSES.flatMap(({ runOptions, reportOptions }) =>
  Object.keys({ ...runOptions, ...reportOptions }),
);

test.skipIf(lacks('man'))('after npm install -g, man bisector shows everything', async () => {
  const box = new Sandbox();
  // The build as it is, with no script that would make it again.
  for (const name of ['bin', 'dist']) cpSync(join(ROOT, name), box.path(name), { recursive: true });
  const manifest = JSON.parse(readFileSync(join(ROOT, 'package.json'), 'utf8'));
  box.write('package.json', JSON.stringify({ ...manifest, scripts: {} }));
  const install = 'npm install -g --offline --prefix ../prefix "./$(npm pack --silent)"';
  const installed = await box.shell(install, { env: { npm_config_update_notifier: 'false' } });
  expect(installed.code, installed.stderr).toBe(0);

  const env = { PATH: `${box.path('../prefix/bin')}:${box.env.PATH}`, MANWIDTH: '200' };
  const where = await box.shell('man -w bisector', { env });
  expect(where.stdout).toContain(box.path('../prefix'));
  const { stdout, stderr } = await box.shell('man --warnings=w bisector', { env });
  expect(stderr).toBe('');
  for (const { name, flags, examples } of COMMANDS.filter(({ hidden }) => !hidden)) {
    expect(stdout).toContain(`bisector ${name} [OPTION...]`);
    for (const flag of Object.keys(flags)) expect(stdout).toContain(`--${flag}`);
    for (const [commandLine] of examples) expect(stdout).toContain(commandLine);
  }
  for (const key of OPTIONS) expect(stdout).toContain(` ${key} (`);
  expect(JSON.parse((await box.shell('bisector schema', { env })).stdout)).toHaveProperty(
    '$schema',
  );
});
