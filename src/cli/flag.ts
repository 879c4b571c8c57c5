import { type OptionType, parseValue } from '../steps/option.ts';
import { choice, text } from '../steps/scalar-types.ts';

/** One declaration serves parsing, help, completion and the man page. */
export interface Flag<T = unknown> {
  description: string;
  /** The names of the values that follow it. None for a switch. */
  values: readonly string[];
  short?: string;
  choices?: readonly string[];
  /** It takes all the arguments that are left. */
  rest?: boolean;
  /**
   * 0 for LISA's flags, 1 for those of the first release, and so on. A prefix goes to the oldest
   * flag that has it, so that a new flag never breaks an abbreviation that worked.
   */
  generation: number;
  /** `given` has the values of each time that the flag was used. */
  read(given: string[][], name: string): T;
}

export type Flags = Record<string, Flag>;
export type FlagValues<F extends Flags> = { [Name in keyof F]: ReturnType<F[Name]['read']> };

export function toggle(description: string): Flag<boolean> {
  return { description, values: [], generation: 1, read: (given) => given.length > 0 };
}

/** The last use wins. */
export function typed<T>(
  name: string,
  type: OptionType<T>,
  description: string,
): Flag<T | undefined> {
  return {
    description,
    values: [name],
    generation: 1,
    read: (given, flag) => given.map(([raw]) => parseValue(type, raw, `--${flag}`)).at(-1),
  };
}

export function value(name: string, description: string): Flag<string | undefined> {
  return typed(name, text, description);
}

export function oneOf<const T extends string>(
  choices: readonly T[],
  description: string,
): Flag<T | undefined> {
  return { ...typed(choices.join('|'), choice(choices), description), choices };
}

export function repeated(name: string, description: string): Flag<string[]> {
  return { description, values: [name], generation: 1, read: (given) => given.flat() };
}

export function pairs(names: [string, string], description: string): Flag<[string, string][]> {
  const read = (given: string[][]): [string, string][] => given as [string, string][];
  return { description, values: names, generation: 1, read };
}

export function withShort<T>(short: string, flag: Flag<T>): Flag<T> {
  return { ...flag, short };
}

/** Marks the flags that LISA's bisector has too. */
export function fromLisa<F extends Flags>(flags: F): F {
  const marked = Object.entries(flags).map(([name, flag]) => [name, { ...flag, generation: 0 }]);
  return Object.fromEntries(marked);
}
