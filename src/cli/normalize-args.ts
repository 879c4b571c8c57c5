// LISA's bisector is parsed by Python's argparse. This rewrites the spellings that argparse accepts
// and yargs does not: prefixes of flags, values glued to a short flag, @FILE and --cli-options.
import { UserError } from '../util/errors.ts';
import { suggest } from '../util/suggest.ts';
import type { ArgumentQueue } from './argument-queue.ts';
import { COMMON_FLAGS, type Command } from './command.ts';
import { type Flag, type Flags, toggle } from './flag.ts';

/** `glued` is a value in the same argument, as in `--report=r.yml` or `-overbose`. */
type FlagUse = [name: string, flag: Flag, glued?: string];

const FLAGS_BEFORE_COMMAND = { ...COMMON_FLAGS, version: toggle('Show the version.') };

function unknownFlag(written: string, flags: Flags): UserError {
  const valid = Object.keys(flags).map((name) => `--${name}`);
  return new UserError(`Unknown flag ${written}.${suggest(written.replace(/^--?/, '--'), valid)}`);
}

function findLong(prefix: string, flags: Flags): [string, Flag] {
  const matches = Object.entries(flags).filter(([name]) => name.startsWith(prefix));
  const exact = matches.find(([name]) => name === prefix);
  if (exact) return exact;
  const oldest = Math.min(...matches.map(([, flag]) => flag.generation));
  const [first, second] = matches.filter(([, flag]) => flag.generation === oldest);
  if (!first) throw unknownFlag(`--${prefix}`, flags);
  if (!second) return first;
  const names = matches.map(([name]) => `--${name}`).join(', ');
  throw new UserError(`--${prefix} is ambiguous: it could be ${names}.`);
}

function findFlag(argument: string, flags: Flags): FlagUse {
  const [, prefix, glued] = /^--([^=]*)(?:=(.*))?$/s.exec(argument) ?? [];
  if (prefix !== undefined) return [...findLong(prefix, flags), glued];
  const found = Object.entries(flags).find(([, flag]) => flag.short === argument[1]);
  if (!found) throw unknownFlag(argument, flags);
  return argument.length > 2 ? [...found, argument.slice(2).replace(/^=/, '')] : found;
}

/** As in argparse, `-1` and `-x y` can be values, but `-x` cannot. */
const looksLikeFlag = (argument: string): boolean => /^--?[a-z][^ ]*$|^--$/i.test(argument);

async function takeValues([name, flag, glued]: FlagUse, queue: ArgumentQueue): Promise<string[]> {
  const values = glued === undefined ? [] : [glued];
  if (flag.rest) return values.concat(queue.pending.splice(0));
  if (values.length > flag.values.length) throw new UserError(`--${name} takes no value.`);
  while (values.length < flag.values.length) {
    const value = await queue.next('value');
    if (value === undefined || looksLikeFlag(value)) {
      throw new UserError(`--${name} needs a value: --${name} ${flag.values.join(' ')}`);
    }
    values.push(value);
  }
  return values;
}

/**
 * Returns the arguments as `COMMAND --flag VALUE... -- OPERAND...`, with the flags in their order.
 * `rest` is what follows a flag that takes all the remaining arguments.
 */
export async function normalizeArgs(
  queue: ArgumentQueue,
  commands: readonly Command[],
): Promise<{ args: string[]; rest: string[] }> {
  const named = (word?: string): Command | undefined => commands.find(({ name }) => name === word);
  const [flags, operands, rest]: [string[], string[], string[]] = [[], [], []];
  let command: Command | undefined;
  let help = false;
  for (;;) {
    const argument = await queue.next('flag');
    if (argument === undefined || argument === '--') break;
    if (/^-./.test(argument)) {
      const use = findFlag(argument, command?.flags ?? FLAGS_BEFORE_COMMAND);
      const [name, flag] = use;
      if (!command && (name === 'help' || name === 'version')) return { args: [`--${name}`], rest };
      const values = await takeValues(use, queue);
      if (name === 'help') help = true;
      else if (name === 'cli-options') {
        // In `--cli-options FILE run`, the file holds flags of the command that comes after it.
        if (!command && named(queue.pending[0])) command = named(queue.pending.shift());
        await queue.insertOptionsFile(values[0] ?? '');
      } else {
        flags.push(`--${name}`);
        (flag.rest ? rest : flags).push(...values);
      }
    } else if (command) operands.push(argument);
    else if (argument === 'help') help = true;
    else {
      command = named(argument);
      if (!command) return { args: [argument], rest };
    }
  }
  // Help is shown even if the other arguments are incomplete or contradict each other.
  const tail = help ? ['--help'] : [...flags, '--', ...operands, ...queue.pending];
  return { args: command ? [command.name, ...tail] : tail, rest };
}
