import { existsSync, mkdirSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { execa } from 'execa';
import { join as shellJoin } from 'shlex';
import type { Warn } from '../../util/errors.ts';
import { randomHex, removeScratch, scratchDirectory } from '../../util/files.ts';
import { type CommandSpec, type Ending, runCommand } from './run-command.ts';

const SCOPE_FLAGS = ['--user', '--scope', '--quiet', '--collect'];
const ANSWER_MS = 10_000;
const QUIETLY = { reject: false, stdio: 'ignore', detached: true, timeout: ANSWER_MS } as const;

let managerAnswers: Promise<boolean> | undefined;

async function probeManager(): Promise<boolean> {
  return !(await execa('systemd-run', [...SCOPE_FLAGS, '--', 'true'], QUIETLY)).failed;
}

/** Undefined if systemd-run failed before the command could start. */
async function runInSystemdScope(spec: CommandSpec, scratch: string): Promise<Ending | undefined> {
  const unit = `bisector-${randomHex(12)}`;
  const started = join(scratch, 'started');
  // In a script, the command is safe from the expansion of variables that systemd-run may do.
  const script = join(scratch, 'command');
  const command = shellJoin([spec.program, ...spec.args]);
  writeFileSync(script, `: >${shellJoin([started])}\nexec ${command}\n`);
  const stopTimeout = `--property=TimeoutStopSec=${spec.killTimeout ?? 'infinity'}`;
  const args = [...SCOPE_FLAGS, `--unit=${unit}`, stopTimeout, '--', '/bin/sh', script];
  try {
    const ending = await runCommand({ ...spec, program: 'systemd-run', args });
    return existsSync(started) ? ending : undefined;
  } finally {
    await execa('systemctl', ['--user', 'stop', `${unit}.scope`], QUIETLY);
  }
}

/** Runs a command with a private TMPDIR, and leaves neither a process nor a file of it behind. */
export async function runScoped(command: CommandSpec, warn: Warn): Promise<Ending> {
  const scratch = scratchDirectory();
  try {
    const TMPDIR = join(scratch, 'tmp');
    mkdirSync(TMPDIR);
    const spec = { ...command, env: { ...command.env, TMPDIR }, leaveNothing: true };
    managerAnswers ??= probeManager();
    const ending = (await managerAnswers) ? await runInSystemdScope(spec, scratch) : undefined;
    if (ending) return ending;
    managerAnswers = Promise.resolve(false);
    warn(
      "use-systemd-run: no systemd user manager answers, so bisector ends each step's descendants itself.",
    );
    return await runCommand(spec);
  } finally {
    removeScratch(scratch);
  }
}
