// The option `via`: runs a step's command in the shell of a service.
import { readFileSync, statSync } from 'node:fs';
import { resolve } from 'node:path';
import type { Step } from '../../model/plan.ts';
import type { CommandSpec, Ending } from '../../system/process/run-command.ts';
import { anyOf } from '../../util/abort.ts';
import { UserError } from '../../util/errors.ts';
import { withFileError } from '../../util/files.ts';
import type { ProcessValues } from '../command-options.ts';
import type { RunningService, ViaRequest } from './running-service.ts';

/** The input is typed, at a few kilobytes a second, and passes through one shell variable. */
const MAX_INPUT_BYTES = 1 << 16;

/** The variables that mean the same on the board. The others hold paths of this machine. */
const PORTABLE_VARIABLES = [
  'BISECT_ITERATION',
  'BISECT_ITERATION_STACK',
  'BISECT_TRIAL',
  'BISECT_COMMIT',
  'BISECT_ITEM',
  'BISECT_WORKER',
];

interface ViaCommand extends Pick<ViaRequest, 'onConsole'> {
  command: string;
  options: ProcessValues;
  /** How the command would run on this machine. */
  spec: CommandSpec;
  stops: readonly AbortSignal[];
}

function readInput(path: string): Buffer {
  return withFileError('read the via-input', path, () => {
    const stats = statSync(path);
    if (stats.isFile() && stats.size <= MAX_INPUT_BYTES) return readFileSync(path);
    throw new UserError(`The via-input ${path} must be a file of at most 64 KiB.`);
  });
}

export async function runVia(
  step: Step,
  service: RunningService | undefined,
  { command, options, spec, stops, onConsole }: ViaCommand,
): Promise<Ending> {
  const { signal } = spec.cancellation;
  if (!service) {
    throw new UserError(
      `Step "${step.name}" needs service "${options.via}", which is not running.`,
    );
  }
  const variables = [...PORTABLE_VARIABLES, ...Object.keys(options.env)].flatMap((name) => {
    const value = spec.env[name];
    return value === undefined ? [] : [[name, value] as const];
  });
  const path = options['via-input'];
  const input = path === undefined ? undefined : readInput(resolve(spec.cwd, path));
  const stop = anyOf(stops);
  try {
    const ending = await service.runInShell({
      ...spec,
      command,
      shell: 'shell' in step.options ? options.shell : undefined,
      env: Object.fromEntries(variables),
      input,
      signal,
      stop: stop.signal,
      onConsole,
    });
    signal.throwIfAborted();
    return ending;
  } finally {
    stop.release();
  }
}
