import type { Readable, Writable } from 'node:stream';
import { execa } from 'execa';
import { processGroups, terminate } from '../../system/process/terminate.ts';
import { registerWithWatchdog } from '../../system/process/watchdog.ts';
import { LineSplitter } from '../../util/lines.ts';
import { sleep } from '../../util/time.ts';
import { bootScript } from './boot-script.ts';
import { adviceOnPrompt } from './ssh.ts';

const KILL_SECONDS = 5;
/** How long to read a launcher's output after it exits. A child of it may keep the pipes open. */
const DRAIN_SECONDS = 0.5;
const KEPT_ERROR_LINES = 5;

/** The process that a `--launcher` prefix starts, with a worker somewhere behind it. */
export class Launcher {
  readonly input: Writable;
  readonly output: Readable;
  /** Resolves with a description of how the launcher ended. */
  readonly ended: Promise<string>;
  /** Until this is called, the launcher is ended if bisector is killed. */
  readonly unwatch: () => void;
  readonly #pid: number | undefined;
  readonly #errorLines: string[] = [];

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
    this.unwatch = this.#pid === undefined ? () => {} : registerWithWatchdog(this.#pid);
    this.input = subprocess.stdin.on('error', () => {});
    this.output = subprocess.stdout;
    const errors = new LineSplitter((line) => {
      if (line.trim() === '') return;
      if (this.#errorLines.push(line.trim()) > KEPT_ERROR_LINES) this.#errorLines.shift();
      onLine(line);
    });
    subprocess.stderr.on('data', (chunk: Buffer) => errors.write(chunk));
    subprocess.once('exit', () => {
      this.unwatch();
      void sleep(DRAIN_SECONDS).then(() => {
        for (const stream of [subprocess.stdout, subprocess.stderr]) stream.destroy();
      });
    });
    this.input.write(`${bootScript()}\n`);
    this.ended = subprocess.then(({ exitCode, signal }) => {
      errors.end();
      const ending = `its launcher ${signal ? `died of ${signal}` : `exited ${exitCode}`}`;
      const cause = [ending, ...this.#errorLines.slice(-1)].join(': ');
      const advice = adviceOnPrompt(this.lastErrors);
      return advice ? `${cause.replace(/\.$/, '')}. ${advice}` : cause;
    });
  }

  get lastErrors(): string {
    return this.#errorLines.join('\n');
  }

  /** Ends the launcher. On SIGTERM, srun cancels its job, whether queued or running. */
  async kill(force: AbortSignal): Promise<void> {
    if (this.#pid !== undefined) await terminate(processGroups(this.#pid), KILL_SECONDS, force);
    await this.ended;
  }
}
