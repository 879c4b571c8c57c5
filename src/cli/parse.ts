import yargs, { type Argv } from 'yargs';
import { UserError } from '../util/errors.ts';
import { suggest } from '../util/suggest.ts';
import { ArgumentQueue } from './argument-queue.ts';
import { COMMON_FLAGS, type Command, type Invocation } from './command.ts';
import { toggle } from './flag.ts';
import { normalizeArgs, readFlag, readValues } from './normalize-args.ts';

export type Request =
  | { kind: 'version' }
  | { kind: 'help'; command?: Command }
  | { kind: 'invocation'; command: Command; invocation: Invocation };

const LEADING_FLAGS = { ...COMMON_FLAGS, version: toggle('Show the version.') };

export function newParser(): Argv {
  return yargs().scriptName('bisector').detectLocale(false).help(false).version(false);
}

/** Reads up to the command's name, which a --cli-options file may itself supply. */
async function findCommand(
  queue: ArgumentQueue,
  commands: readonly Command[],
): Promise<Command | 'help' | 'version'> {
  const names = commands.filter(({ hidden }) => !hidden).map(({ name }) => name);
  for (;;) {
    const argument = await queue.next('flag');
    if (argument === undefined) {
      throw new UserError(`Name a command: ${names.join(', ')}. See "bisector --help".`);
    }
    if (argument === 'help' && queue.pending.length === 0) return 'help';
    if (argument === 'help') queue.pending.push('--help');
    else if (!argument.startsWith('-')) {
      const command = commands.find(({ name }) => name === argument);
      if (command) return command;
      throw new UserError(`Unknown command "${argument}".${suggest(argument, names)}`);
    } else {
      const use = readFlag(argument, LEADING_FLAGS);
      if (use.name === 'help' || use.name === 'version') return use.name;
      const [path] = await readValues(use, queue);
      // Either the command comes next and the file's arguments go after it, or the file has it.
      const following = names.includes(queue.pending[0] ?? '') ? queue.pending.splice(0, 1) : [];
      if (path === undefined) queue.pending.splice(following.length > 0 ? 0 : 1, 0, '--debug');
      else await queue.insertOptionsFile(path);
      queue.pending.unshift(...following);
    }
  }
}

function checkOperands({ name, operands: allowed }: Command, operands: readonly string[]): void {
  const extra = operands[allowed?.most ?? 0];
  if (extra !== undefined) {
    throw new UserError(`Unexpected argument "${extra}". See "bisector ${name} --help".`);
  }
  if (allowed && operands.length < allowed.least) {
    throw new UserError(`An argument is missing: bisector ${name} ${allowed.usage}`);
  }
}

function collect(command: Command, spelt: string[]): Record<string, unknown> {
  const parser = newParser()
    .parserConfiguration({
      'boolean-negation': false,
      'camel-case-expansion': false,
      'parse-positional-numbers': false,
      'populate--': true,
    })
    .string(Object.keys(command.flags))
    .fail((message) => {
      throw new UserError(`${message}.`);
    });
  for (const group of spelt.includes('--help=[]') ? [] : (command.exclusive ?? [])) {
    for (const [index, name] of group.entries()) parser.conflicts(name, group.slice(index + 1));
  }
  return parser.parseSync(spelt);
}

export async function parseArguments(
  argv: string[],
  commands: readonly Command[],
): Promise<Request> {
  const queue = new ArgumentQueue([...argv]);
  const command = await findCommand(queue, commands);
  if (typeof command === 'string') return { kind: command };
  const parsed = collect(command, await normalizeArgs(queue, command.flags));
  if (parsed.help) return { kind: 'help', command };
  const flags = Object.entries(command.flags).map(([name, flag]) => {
    const uses = [parsed[name] ?? []].flat().map((json) => JSON.parse(String(json)) as string[]);
    return [name, flag.read(uses, name)];
  });
  const operands = (parsed['--'] ?? []) as string[];
  checkOperands(command, operands);
  const { files: argumentFiles, warnings } = queue;
  const invocation = { flags: Object.fromEntries(flags), operands, argumentFiles, warnings };
  return { kind: 'invocation', command, invocation };
}
