import { spawn } from 'node:child_process';

export const SHOW_COMMIT = ['rev-list', '-1', '--format=%s', '--end-of-options'];

const QUESTIONS = [
  'rev-parse --is-inside-work-tree --show-cdup --absolute-git-dir',
  `${SHOW_COMMIT.join(' ')} HEAD --`,
  `${SHOW_COMMIT.join(' ')} BISECT_HEAD --`,
];

/**
 * What git says of the working directory, of HEAD and of BISECT_HEAD, as far as it has an answer.
 * Every run starts with this, so it is one bare shell, which can run an `errand` on the way.
 */
export function probeRepository(errand: readonly string[] = []): Promise<string[]> {
  const script = QUESTIONS.map((question) => `git ${question} && printf '\\0'`).join(' && ');
  const args = ['-c', `"$@"; ${script}`, 'sh', ...errand];
  const shell = spawn('/bin/sh', args, { stdio: ['ignore', 'pipe', 'ignore'] });
  const chunks: Buffer[] = [];
  shell.stdout.on('data', (chunk: Buffer) => chunks.push(chunk));
  return new Promise((resolve) => {
    shell.on('close', () => resolve(Buffer.concat(chunks).toString().split('\n\0').slice(0, -1)));
  });
}
