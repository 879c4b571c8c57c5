// The option use-systemd-run: runs a command in a systemd scope, or imitates one without systemd.
import { existsSync, mkdirSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { execa } from 'execa';
import { join as shellJoin } from 'shlex';
import type { Warn } from '../../util/errors.ts';
import { randomHex, removeScratch, scratchDirectory } from '../../util/files.ts';
import { type CommandSpec, type Ending, runCommand } from './run-command.ts';

const SCOPE_FLAGS = ['--user', '--scope', '--quiet', '--collect'];
const SYSTEMD_TIMEOUT_MS = 10_000;
const SYSTEMD_CALL = {
  reject: false,
  stdio: 'ignore',
  detached: true,
  timeout: SYSTEMD_TIMEOUT_MS,
} as const;

let hasUserManager: Promise<boolean> | undefined;

async function probeUserManager(): Promise<boolean> {
  return !(await execa('systemd-run', [...SCOPE_FLAGS, '--', 'true'], SYSTEMD_CALL)).failed;
}

/** Resolves with undefined if systemd-run failed before the command could start. */
async function runInSystemdScope(spec: CommandSpec, scratch: string): Promise<Ending | undefined> {
  const unit = `bisector-${randomHex(12)}`;
  const started = join(scratch, 'started');
  // systemd-run may expand variables in its arguments, so the command goes in a script.
  const script = join(scratch, 'command');
  const command = shellJoin([spec.program, ...spec.args]);
  writeFileSync(script, `: >${shellJoin([started])}\nexec ${command}\n`);
  const stopTimeout = `--property=TimeoutStopSec=${spec.killTimeout ?? 'infinity'}`;
  const args = [...SCOPE_FLAGS, `--unit=${unit}`, stopTimeout, '--', '/bin/sh', script];
  try {
    const ending = await runCommand({ ...spec, program: 'systemd-run', args });
    return existsSync(started) ? ending : undefined;
  } finally {
    await execa('systemctl', ['--user', 'stop', `${unit}.scope`], SYSTEMD_CALL);
  }
}

/** Runs a command with a private TMPDIR, and leaves neither a process nor a file of it behind. */
export async function runScoped(command: CommandSpec, warn: Warn): Promise<Ending> {
  const scratch = scratchDirectory();
  try {
    const TMPDIR = join(scratch, 'tmp');
    mkdirSync(TMPDIR);
    const spec = { ...command, env: { ...command.env, TMPDIR }, leaveNothing: true };
    hasUserManager ??= probeUserManager();
    const ending = (await hasUserManager) ? await runInSystemdScope(spec, scratch) : undefined;
    if (ending) return ending;
    hasUserManager = Promise.resolve(false);
    warn(
      "use-systemd-run: no systemd user manager answers, so bisector ends each step's descendants itself.",
    );
    return await runCommand(spec);
  } finally {
    removeScratch(scratch);
  }
}
