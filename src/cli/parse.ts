import yargs, { type Arguments, type Argv } from 'yargs';
import { UserError } from '../util/errors.ts';
import { suggest } from '../util/suggest.ts';
import { ArgumentQueue } from './argument-queue.ts';
import type { Command, Invocation } from './command.ts';
import { normalizeArgs } from './normalize-args.ts';

export type CommandLine =
  | { kind: 'version' }
  | { kind: 'help'; command?: Command }
  | { kind: 'invocation'; command: Command; invocation: Invocation };

/** These settings make yargs leave names and values exactly as they were written. */
const VERBATIM = {
  'boolean-negation': false,
  'camel-case-expansion': false,
  'dot-notation': false,
  'nargs-eats-options': true,
  'parse-positional-numbers': false,
  'populate--': true,
};

const operandsOf = (parsed: Arguments): string[] => (parsed['--'] ?? []) as string[];

function checkOperands({ name, operands: allowed }: Command, operands: string[]): string | true {
  const extra = operands[allowed?.most ?? 0];
  if (extra !== undefined) return `Unexpected argument "${extra}". See "bisector ${name} --help".`;
  if (!allowed || operands.length >= allowed.least) return true;
  return `An argument is missing: bisector ${name} ${allowed.usage}`;
}

function declareCommand(parser: Argv, command: Command, args: string[]): Argv {
  for (const [name, flag] of Object.entries(command.flags)) {
    // Declaring a flag takes yargs a tenth of a millisecond, so unused ones are left out.
    if (!args.includes(`--${name}`)) continue;
    const nargs = flag.rest ? 0 : flag.values.length;
    const coerce = (given: string | string[]): unknown => flag.parse([given].flat(), name);
    // yargs lays out its own help for visible options at every start. Ours is in help.ts.
    parser.option(name, { type: nargs > 0 ? 'string' : 'boolean', nargs, coerce, hidden: true });
  }
  for (const group of command.exclusive ?? []) {
    for (const [index, name] of group.entries()) parser.conflicts(name, group.slice(index + 1));
  }
  return parser.check((parsed) => parsed.help || checkOperands(command, operandsOf(parsed)));
}

function withoutCommand(parsed: Arguments, commands: readonly Command[]): CommandLine {
  if (parsed.help) return { kind: 'help' };
  if (parsed.version) return { kind: 'version' };
  const names = commands.filter(({ hidden }) => !hidden).map(({ name }) => name);
  const [word] = parsed._;
  throw new UserError(
    word === undefined
      ? `Name a command: ${names.join(', ')}. See "bisector --help".`
      : `Unknown command "${word}".${suggest(String(word), names)}`,
  );
}

export async function parseArguments(
  argv: string[],
  commands: readonly Command[],
): Promise<CommandLine> {
  const queue = new ArgumentQueue([...argv]);
  const { args, rest } = await normalizeArgs(queue, commands);
  const parser = yargs()
    .scriptName('bisector')
    .detectLocale(false)
    .help(false)
    .version(false)
    .parserConfiguration(VERBATIM)
    // yargs lays out a usage line at every start, and wrapping it is slow.
    .wrap(null)
    .fail((message, ownError) => {
      throw new UserError(ownError ? message : `${message}.`);
    });
  let command: Command | undefined;
  for (const candidate of commands) {
    parser.command(candidate.name, false, (inner) => {
      command = candidate;
      return declareCommand(inner, candidate, args);
    });
  }
  const parsed = parser.parseSync(args);
  if (!command) return withoutCommand(parsed, commands);
  if (parsed.help) return { kind: 'help', command };
  const flags = Object.entries(command.flags).map(([name, { absent }]) => [
    name,
    name in parsed ? parsed[name] : absent,
  ]);
  const invocation = {
    flags: Object.fromEntries(flags),
    operands: operandsOf(parsed),
    rest,
    argumentFiles: queue.files,
    warnings: queue.warnings,
  };
  return { kind: 'invocation', command, invocation };
}
