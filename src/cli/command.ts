import { type Flags, type FlagValues, fromLisa, repeated, toggle, withShort } from './flag.ts';

export interface Invocation<F extends Flags = Flags> {
  flags: FlagValues<F>;
  operands: string[];
  /** The arguments after a flag that is declared with `rest`. */
  rest: string[];
  /** The files that --cli-options and @FILE took arguments from. */
  argumentFiles: string[];
  /** Warnings about those files, which have not been logged yet. */
  warnings: string[];
}

export interface Command<F extends Flags = Flags> {
  name: string;
  summary: string;
  /** Follows the summary, and does not repeat it. */
  description: string;
  /** Only if there are others than 0, and 254 for an error. */
  exitCodes?: string;
  operands?: { usage: string; least: number; most: number };
  flags: F;
  /** A long help lists the flags under these titles, the everyday ones first. */
  groups?: Record<string, readonly (keyof F & string)[]>;
  /** Sets of flags of which only one may be given. */
  exclusive?: readonly (readonly string[])[];
  examples: readonly (readonly [commandLine: string, explanation: string])[];
  /** The command is only for other programs to call, so the help leaves it out. */
  hidden?: boolean;
  /** The command opens a log file, so it logs the invocation's warnings itself. */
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

/** Adds the common flags. `run` is type-checked against `flags`, whose type is then erased. */
export function defineCommand<F extends Flags>(command: Command<F>): Command {
  return { ...command, flags: { ...command.flags, ...COMMON_FLAGS } } as Command;
}
