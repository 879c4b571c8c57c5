import { wrap } from '../util/format.ts';
import type { Command } from './command.ts';
import { newParser } from './parse.ts';

export const OVERVIEW = {
  description:
    'Loops build, flash, reboot and test steps, keeps every iteration in a report, and merges the results into a verdict for git bisect run.',
  exitCodes:
    '0 good, 1 bad, 125 untestable, 252 yield, 253 abort, 254 an error of bisector itself.',
  examples: [
    ['bisector init', 'Write a steps.yaml that fits this project.'],
    ['git bisect run bisector run --steps steps.yaml', 'Find the first bad commit.'],
    ['bisector report --list', 'Show what each commit gave.'],
  ],
} as const;

const width = (): number => Math.max(60, Math.min(100, process.stdout.columns ?? 100));

/** Examples are not wrapped, so that each can be copied whole. */
function examples(pairs: Command['examples']): string {
  const lines = pairs.map(([commandLine, explanation]) => `  # ${explanation}\n  ${commandLine}\n`);
  return `Examples:\n${lines.join('')}`;
}

export function usageOf({ name, operands }: Command): string {
  return `bisector ${name} [OPTION...]${operands ? ` ${operands.usage}` : ''}`;
}

export async function commandHelp(command: Command): Promise<string> {
  const parser = newParser()
    .wrap(width())
    .usage(`Usage: ${usageOf(command)}\n\n${command.description}`);
  for (const [name, { values, short, description }] of Object.entries(command.flags)) {
    parser.option([name, ...values].join(' '), { alias: short, description });
  }
  return `${await parser.getHelp()}\n\n${examples(command.examples)}`;
}

export async function overviewHelp(commands: readonly Command[]): Promise<string> {
  const parser = newParser()
    .wrap(width())
    .usage(`Usage: bisector COMMAND [OPTION...]\n\n${OVERVIEW.description}`)
    .option('help', { alias: 'h', description: 'Show this help, or after a command, its own.' })
    .option('version', { description: 'Show the version.' });
  for (const { name, summary, hidden } of commands) if (!hidden) parser.command(name, summary);
  const exitCodes = wrap(`Exit codes: ${OVERVIEW.exitCodes}`, width());
  return `${await parser.getHelp()}\n\n${exitCodes}\n\n${examples(OVERVIEW.examples)}`;
}
