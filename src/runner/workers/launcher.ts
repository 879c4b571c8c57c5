import { join } from 'node:path';
import type { Readable, Writable } from 'node:stream';
import { execa } from 'execa';
import { quote } from 'shlex';
import { processGroups, terminate } from '../../system/process/terminate.ts';
import { packageDir } from '../../util/installation.ts';
import { LineSplitter } from '../../util/lines.ts';
import { sleep } from '../../util/time.ts';

const KILL_SECONDS = 5;
/** For the last lines of a launcher that has exited, though a child of it holds its pipes. */
const LAST_WORDS_SECONDS = 0.5;

/**
 * ssh hands its arguments to a shell and srun does not, so no quoting suits both. The launcher
 * therefore starts a bare `sh`, which reads this line and becomes the worker.
 */
function bootstrap(): string {
  const [node, bisector] = [process.execPath, join(packageDir, 'bin', 'bisector')].map(quote);
  return `if [ -x ${node} ]; then exec ${node} ${bisector} worker; else exec ${bisector} worker; fi\n`;
}

/** The process that a `--launcher` prefix starts, with a worker somewhere behind it. */
export class Launcher {
  readonly input: Writable;
  readonly output: Readable;
  /** Says how it ended. */
  readonly ended: Promise<string>;
  readonly #pid: number | undefined;

  /** `env` lets the prefix use a worker's variables, as in `ssh $HOST`. */
  constructor(prefix: string, env: Record<string, string>, onLine: (line: string) => void) {
    const subprocess = execa('/bin/sh', ['-c', `${prefix.trim()} sh`], {
      env: { SLURM_JOB_NAME: 'bisector', ...env },
      // Ctrl-C must reach the steps through us, in good order.
      detached: true,
      buffer: false,
      reject: false,
    });
    this.#pid = subprocess.pid;
    this.input = subprocess.stdin.on('error', () => {});
    this.output = subprocess.stdout;
    let lastLine = '';
    const errors = new LineSplitter((line) => {
      if (line.trim() === '') return;
      lastLine = `: ${line.trim()}`;
      onLine(line);
    });
    subprocess.stderr.on('data', (chunk: Buffer) => errors.write(chunk));
    subprocess.once('exit', () => {
      void sleep(LAST_WORDS_SECONDS).then(() => {
        for (const stream of [subprocess.stdout, subprocess.stderr]) stream.destroy();
      });
    });
    this.input.write(bootstrap());
    this.ended = subprocess.then(({ exitCode, signal }) => {
      errors.end();
      return `its launcher ${signal ? `died of ${signal}` : `exited ${exitCode}`}${lastLine}`;
    });
  }

  /** srun answers SIGTERM by cancelling its job, queued or running. */
  async kill(force: AbortSignal): Promise<void> {
    if (this.#pid !== undefined) await terminate(processGroups(this.#pid), KILL_SECONDS, force);
  }
}
