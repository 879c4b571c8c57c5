import { join } from 'node:path';
import { quote } from 'shlex';
import { packageDir } from '../../util/installation.ts';
import { MARK } from './channel.ts';

/** The exit code of a worker that was never chosen, among several that one launcher started. */
export const EXIT_UNUSED = 3;

/**
 * ssh hands its arguments to a shell and srun does not, so no quoting suits both. The launcher
 * therefore starts a bare `sh`, which reads this line. That shell outlives the worker to report its
 * exit, as an ssh that shares its connection does not exit with its command.
 */
export function bootScript(): string {
  const [node, bisector] = [process.execPath, join(packageDir, 'bin', 'bisector')].map(quote);
  // The mark is split, so that a terminal's echo of this line is not taken for a message.
  const mark = `${MARK.slice(0, 1)}''${MARK.slice(1)}`;
  return [
    // A terminal, as from `ssh -tt`, would echo messages and cut long ones short.
    'if [ -t 0 ]; then set +m; stty raw -echo; fi',
    'trap : HUP INT TERM',
    `if [ -x ${node} ]; then ${node} ${bisector} worker; else ${bisector} worker; fi`,
    'code=$?',
    `[ $code = ${EXIT_UNUSED} ] && exit 0`,
    `printf '\\n${mark}{"type":"exited","code":%d}\\n' $code`,
    'exit $code',
  ].join('; ');
}
