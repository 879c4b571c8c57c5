// Declares command-line flags. One declaration serves parsing, help, completion and the man page.
import { type OptionType, parseValue } from '../steps/option.ts';
import { choice, text } from '../steps/scalar-types.ts';

export interface Flag<T = unknown> {
  description: string;
  /** The placeholders of the values that follow it, such as FILE. A switch has none. */
  values: readonly string[];
  short?: string;
  /** The arguments after this flag are not parsed, and become the invocation's `rest`. */
  rest?: boolean;
  /**
   * 0 for LISA's flags, 1 for those of the first release, and so on. A prefix goes to the oldest
   * flag that has it, so that a new flag never breaks an abbreviation that worked.
   */
  generation: number;
  /** Its value when it is not on the command line. */
  absent: T;
  /** Validates and converts the values of all its uses, in order. */
  parse(given: string[], name: string): T;
}

export type Flags = Record<string, Flag>;
export type FlagValues<F extends Flags> = { [Name in keyof F]: F[Name]['absent'] };

export function toggle(description: string): Flag<boolean> {
  return { description, values: [], generation: 1, absent: false, parse: () => true };
}

/** A flag with one value. If it is repeated, the last value wins. */
export function typed<T>(
  placeholder: string,
  type: OptionType<T>,
  description: string,
): Flag<T | undefined> {
  const parse = (given: string[], name: string): T | undefined =>
    given.map((raw) => parseValue(type, raw, `--${name}`)).at(-1);
  return { description, values: [placeholder], generation: 1, absent: undefined, parse };
}

export function value(placeholder: string, description: string): Flag<string | undefined> {
  return typed(placeholder, text, description);
}

export function oneOf<const T extends string>(
  choices: readonly T[],
  description: string,
): Flag<T | undefined> {
  return typed(choices.join('|'), choice(choices), description);
}

export function repeated(placeholder: string, description: string): Flag<string[]> {
  return { description, values: [placeholder], generation: 1, absent: [], parse: (given) => given };
}

export function pairs(values: [string, string], description: string): Flag<[string, string][]> {
  const parse = (given: string[]): [string, string][] =>
    given.flatMap((first, index) => (index % 2 ? [] : [[first, given[index + 1] ?? '']]));
  return { description, values, generation: 1, absent: [], parse };
}

export function withShort<T>(short: string, flag: Flag<T>): Flag<T> {
  return { ...flag, short };
}

/** Flags are of generation 1 unless marked. */
export function withGeneration<F extends Flags>(generation: number, flags: F): F {
  const marked = Object.entries(flags).map(([name, flag]) => [name, { ...flag, generation }]);
  return Object.fromEntries(marked);
}

/** Marks the flags that LISA's bisector has too. */
export const fromLisa = <F extends Flags>(flags: F): F => withGeneration(0, flags);

/** Marks the flags of the second release, as in `...generation2({ quick: toggle('…') })`. */
export const generation2 = <F extends Flags>(flags: F): F => withGeneration(2, flags);

/** Marks the flags of the third release. */
export const generation3 = <F extends Flags>(flags: F): F => withGeneration(3, flags);
