import { execa } from 'execa';
import { UserError } from '../util/errors.ts';
import { terminal } from '../views/console/terminal.ts';
import { checkLogIsFile } from './log-tail.ts';

/** Shows a log in $PAGER, which is run by the shell as git and man do, so it may have arguments. */
export async function page(path: string): Promise<void> {
  checkLogIsFile(path);
  const pager = process.env.PAGER?.trim() || 'cat';
  await terminal.flush();
  // Ctrl-C is left to the pager: less uses it to leave a search or its follow mode.
  const ignore = (): void => {};
  process.on('SIGINT', ignore);
  const { exitCode } = await execa('/bin/sh', ['-c', `${pager} "$1"`, 'sh', path], {
    stdio: 'inherit',
    reject: false,
  });
  process.off('SIGINT', ignore);
  // A code above 128 means a signal, such as SIGPIPE, and is no error.
  if (exitCode && exitCode <= 128) {
    throw new UserError(`The pager "${pager}" exited with ${exitCode}. The log is ${path}.`);
  }
}
