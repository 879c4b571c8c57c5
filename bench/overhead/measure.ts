import { execFileSync, spawn } from 'node:child_process';
import { mkdtempSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';
import { median } from '../../src/util/stats/quantile.ts';

export const BISECTOR = fileURLToPath(new URL('../../bin/bisector', import.meta.url));
/** The command of LISA's bisector, if it is to be measured too. */
export const REFERENCE = process.env.BISECTOR_REFERENCE?.split(' ');

const env = {
  ...process.env,
  // Loading extra certificates slows `node -e 0`, which would flatter every ratio.
  NODE_EXTRA_CA_CERTS: undefined,
  // Either of these can lead to a session bus, which only some machines have.
  DBUS_SESSION_BUS_ADDRESS: undefined,
  XDG_RUNTIME_DIR: undefined,
};

export interface Measurement {
  seconds: number;
  mebibytes: number;
}

/** Runs and times commands in a temporary git repository. */
export class Bench {
  readonly dir = mkdtempSync(join(tmpdir(), 'bisector-bench-'));

  constructor() {
    const identity = '-c user.name=bench -c user.email=bench@example.invalid';
    this.shell(`git init -q && git ${identity} commit -q --allow-empty -m first`);
  }

  shell(script: string): void {
    execFileSync('bash', ['-c', script], { cwd: this.dir });
  }

  write(name: string, content: string): void {
    writeFileSync(join(this.dir, name), content);
  }

  /** Writes a steps file with one test step, and gives the arguments that run it. */
  runArguments(step: object, iterations: number, report = 'r.yml'): string[] {
    this.write('steps.yaml', JSON.stringify({ steps: [{ class: 'test', ...step }] }));
    return [
      'run',
      '--steps',
      'steps.yaml',
      '-n',
      `${iterations}`,
      '--report',
      report,
      '--overwrite',
    ];
  }

  /** The wall time of a whole process, which must succeed. */
  time([program = '', ...args]: string[], onStderr?: (text: string) => void): Promise<number> {
    const start = performance.now();
    const stderr = onStderr ? 'pipe' : 'ignore';
    const child = spawn(program, args, { cwd: this.dir, env, stdio: ['ignore', 'ignore', stderr] });
    child.stderr?.setEncoding('utf8').on('data', (text) => onStderr?.(text));
    return new Promise((resolve, reject) => {
      child.on('error', reject).on('close', (code) => {
        if (code === 0) resolve((performance.now() - start) / 1000);
        else reject(new Error(`${program} ${args.join(' ')} exited ${code}`));
      });
    });
  }

  /** The wall time and the peak memory, which comes from GNU time. */
  async measure(command: string[], onStderr?: (text: string) => void): Promise<Measurement> {
    const seconds = await this.time(['/usr/bin/time', '-f%M', '-opeak', ...command], onStderr);
    return { seconds, mebibytes: Number(readFileSync(join(this.dir, 'peak'), 'utf8')) / 1024 };
  }

  /** The median time of each command. They take turns, so that other load affects them alike. */
  async medianTimes(rounds: number, commands: string[][], before = ''): Promise<number[]> {
    const times = commands.map((): number[] => []);
    for (let round = 0; round < rounds; round++) {
      for (const [index, command] of commands.entries()) {
        if (before) this.shell(before);
        times[index]?.push(await this.time(command));
      }
    }
    return times.map(median);
  }

  remove(): void {
    rmSync(this.dir, { recursive: true, force: true });
  }
}

export const memory = ({ mebibytes }: Measurement): string => `${Math.round(mebibytes)} MiB`;
