import { indent, wrap } from '../util/format.ts';
import type { Command } from './command.ts';
import { flagGroups, spellingOf } from './flag-groups.ts';

export const OVERVIEW = {
  description:
    'Finds the commit behind a regression. Start with "bisector hunt": it finds the culprit of a plain bug, a flaky one or a slowdown by itself, and proves it. Use "bisector run" as the command of "git bisect run", or to loop a test on one commit.',
  examples: [
    ["bisector hunt --test 'make check'", 'Find what broke the test, even if it is flaky.'],
    [
      "git bisect run bisector run --build make --test 'make check'",
      'Judge each commit of a git bisect that you have started.',
    ],
    ['bisector report', 'Show the latest result again.'],
  ],
} as const;

const width = (): number => Math.max(60, Math.min(100, process.stdout.columns ?? 100));

export const exampleLines = (examples: Command['examples']): string[] =>
  examples.map(([commandLine, explanation]) => `# ${explanation}\n${commandLine}`);

/** Examples are not wrapped, so that each can be copied whole. */
const examplesBlock = (examples: Command['examples']): string =>
  `Examples:\n${indent(exampleLines(examples).join('\n'), '  ')}`;

interface TermList {
  title: string;
  rows: [term: string, meaning: string][];
}

/** The meanings of all the lists start in one column. */
function termBlocks(lists: readonly TermList[]): string[] {
  const column = Math.max(...lists.flatMap(({ rows }) => rows.map(([term]) => term.length))) + 4;
  const margin = Math.min(column, 28);
  const row = ([term, meaning]: TermList['rows'][number]): string => {
    const text = indent(wrap(meaning, width() - margin), ' '.repeat(margin));
    const head = `  ${term}  `;
    return head.length > margin ? `${head.trimEnd()}\n${text}` : head + text.slice(head.length);
  };
  return lists.map(({ title, rows }) => [`${title}:`, ...rows.map(row)].join('\n'));
}

export function usageOf({ name, operands }: Command): string {
  return `bisector ${name} [OPTION...]${operands ? ` ${operands.usage}` : ''}`;
}

export function commandHelp(command: Command): string {
  const { summary, description, examples, exitCodes } = command;
  const lists = flagGroups(command).map(
    ({ title, flags }): TermList => ({
      title,
      rows: flags.map(([name, flag]) => [spellingOf(name, flag), flag.description]),
    }),
  );
  const blocks = [
    `Usage: ${usageOf(command)}`,
    wrap(`${summary}. ${description}`, width()),
    examplesBlock(examples),
    ...termBlocks(lists),
    ...(exitCodes ? [wrap(`Exit codes: ${exitCodes}`, width())] : []),
  ];
  return `${blocks.join('\n\n')}\n`;
}

export function overviewHelp(commands: readonly Command[]): string {
  const shown = commands.filter(({ hidden }) => !hidden);
  const blocks = [
    'Usage: bisector COMMAND [OPTION...]',
    wrap(OVERVIEW.description, width()),
    examplesBlock(OVERVIEW.examples),
    ...termBlocks([
      { title: 'Commands', rows: shown.map(({ name, summary }) => [name, summary]) },
      {
        title: 'Options',
        rows: [
          ['-h, --help', 'Show this help. After a command, show its flags and exit codes.'],
          ['--version', 'Show the version.'],
        ],
      },
    ]),
  ];
  return `${blocks.join('\n\n')}\n`;
}
