import { execa } from 'execa';
import { UserError } from '../util/errors.ts';
import { terminal } from '../views/console/terminal.ts';
import { checkLogIsFile } from './log-tail.ts';

/** Shows a log in $PAGER, which the shell reads as git and man would have it. */
export async function page(path: string): Promise<void> {
  checkLogIsFile(path);
  const pager = process.env.PAGER?.trim() || 'cat';
  await terminal.flush();
  // Ctrl-C is the pager's: less uses it to leave a search or its follow mode.
  const ignore = (): void => {};
  process.on('SIGINT', ignore);
  const { exitCode } = await execa('/bin/sh', ['-c', `${pager} "$1"`, 'sh', path], {
    stdio: 'inherit',
    reject: false,
  });
  process.off('SIGINT', ignore);
  // Above 128 a signal ended it, as when its reader has seen enough.
  if (exitCode && exitCode <= 128) {
    throw new UserError(`The pager "${pager}" exited with ${exitCode}. The log is ${path}.`);
  }
}
