// LISA's bisector uses Python's argparse, whose short cuts yargs does not know.
import { UserError } from '../util/errors.ts';
import { suggest } from '../util/suggest.ts';
import type { ArgumentQueue } from './argument-queue.ts';
import type { Flag, Flags } from './flag.ts';

interface FlagUse {
  name: string;
  flag: Flag;
  /** A value in the same argument, as in `--report=r.yml` or `-overbose`. */
  glued: string | undefined;
}

function findLong(written: string, flags: Flags): [string, Flag] {
  const all = Object.entries(flags);
  const exact = all.find(([name]) => name === written);
  const prefixed = all.filter(([name]) => name.startsWith(written));
  const oldest = Math.min(...prefixed.map(([, flag]) => flag.generation));
  const [first, ...others] = exact ? [exact] : prefixed.filter(([, f]) => f.generation === oldest);
  if (first && others.length === 0) return first;
  if (first) {
    const names = prefixed.map(([name]) => `--${name}`).join(', ');
    throw new UserError(`--${written} is ambiguous: it could be ${names}.`);
  }
  const valid = all.map(([name]) => `--${name}`);
  throw new UserError(`Unknown flag --${written}.${suggest(`--${written}`, valid)}`);
}

export function readFlag(argument: string, flags: Flags): FlagUse {
  const [, long, value] = /^--([^=]*)(?:=(.*))?$/s.exec(argument) ?? [];
  if (long !== undefined) {
    const [name, flag] = findLong(long, flags);
    return { name, flag, glued: value };
  }
  const found = Object.entries(flags).find(([, flag]) => flag.short === argument[1]);
  if (!found) {
    const valid = Object.keys(flags).map((name) => `--${name}`);
    throw new UserError(`Unknown flag ${argument}.${suggest(`-${argument}`, valid)}`);
  }
  const [name, flag] = found;
  return {
    name,
    flag,
    glued: argument.length > 2 ? argument.slice(2).replace(/^=/, '') : undefined,
  };
}

const looksLikeFlag = (argument: string): boolean => /^--?[a-z][^ ]*$|^--$/i.test(argument);

export async function readValues(use: FlagUse, queue: ArgumentQueue): Promise<string[]> {
  const { name, flag, glued } = use;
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

/** The arguments with every file inserted, every flag at full length, and the operands last. */
export async function normalizeArgs(queue: ArgumentQueue, flags: Flags): Promise<string[]> {
  const spelt: string[] = [];
  const operands: string[] = [];
  for (;;) {
    const argument = await queue.next('flag');
    if (argument === undefined || argument === '--') break;
    if (!/^-./.test(argument)) {
      operands.push(argument);
      continue;
    }
    const use = readFlag(argument, flags);
    const values = await readValues(use, queue);
    if (use.name === 'cli-options') await queue.insertOptionsFile(values[0] ?? '');
    // As JSON, values are safe from what yargs does to quotes, dashes and empty text.
    else spelt.push(`--${use.name}=${JSON.stringify(values)}`);
  }
  return [...spelt, '--', ...operands, ...queue.pending];
}
