// Runs before any end-to-end test, so that none of them meets an old dist/.
import { execFileSync } from 'node:child_process';
import { createHash } from 'node:crypto';
import { existsSync, readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { globSync } from 'tinyglobby';
import type { TestProject } from 'vitest/node';

const INPUTS = ['src/**', 'scripts/**', 'bin/**', 'package*.json', 'tsconfig.json'];

function hashOfInputs(root: string) {
  const hash = createHash('sha256');
  for (const name of globSync(INPUTS, { cwd: root }).sort()) {
    hash.update(`\0${name}\0`).update(readFileSync(join(root, name)));
  }
  return hash.digest('hex');
}

function buildIfStale(root: string) {
  // Every build empties dist/ first, so the stamp never outlives the build that it describes.
  const stamp = join(root, 'dist/.inputs-hash');
  const hash = hashOfInputs(root);
  if (existsSync(stamp) && readFileSync(stamp, 'utf8') === hash) return;
  execFileSync('npm', ['run', 'build', '--silent'], { cwd: root, stdio: ['ignore', 2, 2] });
  writeFileSync(stamp, hash);
}

export default function setup(project: TestProject) {
  buildIfStale(project.config.root);
  project.onTestsRerun(() => buildIfStale(project.config.root));
}
