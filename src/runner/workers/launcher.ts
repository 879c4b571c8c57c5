import { join } from 'node:path';
import type { Readable, Writable } from 'node:stream';
import { execa } from 'execa';
import { quote } from 'shlex';
import { processGroups, terminate } from '../../system/process/terminate.ts';
import { packageDir } from '../../util/installation.ts';
import { LineSplitter } from '../../util/lines.ts';
import { sleep } from '../../util/time.ts';

const KILL_SECONDS = 5;
/** How long to read a launcher's output after it exits. A child of it may keep the pipes open. */
const DRAIN_SECONDS = 0.5;

/**
 * ssh hands its arguments to a shell and srun does not, so no quoting suits both. The launcher
 * therefore starts a bare `sh`, which reads this line and becomes the worker.
 */
function workerCommand(): string {
  const [node, bisector] = [process.execPath, join(packageDir, 'bin', 'bisector')].map(quote);
  return `if [ -x ${node} ]; then exec ${node} ${bisector} worker; else exec ${bisector} worker; fi\n`;
}

/** The process that a `--launcher` prefix starts, with a worker somewhere behind it. */
export class Launcher {
  readonly input: Writable;
  readonly output: Readable;
  /** Resolves with a description of how the launcher ended. */
  readonly ended: Promise<string>;
  readonly #pid: number | undefined;

  /** `env` lets the prefix use a worker's variables, as in `ssh $HOST`. */
  constructor(prefix: string, env: Record<string, string>, onLine: (line: string) => void) {
    const subprocess = execa('/bin/sh', ['-c', `${prefix.trim()} sh`], {
      env: { SLURM_JOB_NAME: 'bisector', ...env },
      // The launcher must not get Ctrl-C itself: bisector tells the worker to end its steps.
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
      void sleep(DRAIN_SECONDS).then(() => {
        for (const stream of [subprocess.stdout, subprocess.stderr]) stream.destroy();
      });
    });
    this.input.write(workerCommand());
    this.ended = subprocess.then(({ exitCode, signal }) => {
      errors.end();
      return `its launcher ${signal ? `died of ${signal}` : `exited ${exitCode}`}${lastLine}`;
    });
  }

  /** Ends the launcher. On SIGTERM, srun cancels its job, whether queued or running. */
  async kill(force: AbortSignal): Promise<void> {
    if (this.#pid !== undefined) await terminate(processGroups(this.#pid), KILL_SECONDS, force);
  }
}
