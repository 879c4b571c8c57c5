import { type Flags, type FlagValues, fromLisa, repeated, toggle, withShort } from './flag.ts';

export interface Invocation<F extends Flags = Flags> {
  flags: FlagValues<F>;
  operands: string[];
  /** The files that --cli-options and @FILE took arguments from. */
  argumentFiles: string[];
  /** What reading them had to say, for the command to log. */
  warnings: string[];
}

export interface Command<F extends Flags = Flags> {
  name: string;
  summary: string;
  description: string;
  operands?: { usage: string; least: number; most: number };
  flags: F;
  /** Groups of flags of which only one may be given. */
  exclusive?: readonly (readonly string[])[];
  examples: readonly (readonly [commandLine: string, explanation: string])[];
  /** For other programs to call, so left out of the help. */
  hidden?: boolean;
  /** It opens the log itself, and so says the invocation's warnings itself. */
  ownsLog?: boolean;
  /** Resolves with the exit code. */
  run(invocation: Invocation<F>): Promise<number>;
}

export const COMMON_FLAGS = fromLisa({
  'cli-options': repeated(
    'FILE',
    'Insert here the arguments in the "cmd-line" key of a YAML file, which may be the steps file.',
  ),
  debug: toggle('Show stack traces.'),
  help: withShort('h', toggle('Show this help.')),
});

/** Ties the types of `run` to the flags, then forgets them for the list of commands. */
export function defineCommand<F extends Flags>(command: Command<F>): Command {
  return { ...command, flags: { ...command.flags, ...COMMON_FLAGS } } as Command;
}
