import { COMMON_FLAGS, type Command } from '../command.ts';
import { type FlagGroup, flagGroups, spellingOf } from '../flag-groups.ts';
import { exampleLines, OVERVIEW, usageOf } from '../help.ts';
import { SESSION_GROUPS, sessionFlags } from '../session-command.ts';
import { codeSpan, exampleBlock, generatedPage, toMarkdown, toParagraph } from './markdown.ts';

const SHARED_TITLE = 'Flags of both hunt and run';
const SHARED_LINK = `[the flags of both hunt and run](#${SHARED_TITLE.toLowerCase().replaceAll(' ', '-')})`;

function groupBlocks(groups: readonly FlagGroup[]): string[] {
  return groups.flatMap(({ title, flags }) => {
    const items = flags.map(
      ([name, flag]) => `- ${codeSpan(spellingOf(name, flag))}: ${toMarkdown(flag.description)}`,
    );
    return [...(groups.length > 1 ? [`### ${title}`] : []), items.join('\n')];
  });
}

function commandBlocks(command: Command): string[] {
  const { name, summary, description, exitCodes, examples } = command;
  const isSession = Object.keys(sessionFlags).every((flag) => flag in command.flags);
  const elsewhere = { ...COMMON_FLAGS, ...(isSession && sessionFlags) };
  return [
    `## ${name}`,
    codeSpan(usageOf(command)),
    toParagraph(`${summary}. ${description}`),
    exampleBlock('sh', exampleLines(isSession ? examples : examples.slice(0, 1)).join('\n')),
    ...(exitCodes ? [toParagraph(`Exit codes: ${exitCodes}`)] : []),
    ...(isSession ? [`\`--steps\`, \`--resume\` and others are among ${SHARED_LINK}.`] : []),
    ...groupBlocks(flagGroups(command, elsewhere)),
  ];
}

/** docs/reference/commands.md */
export function commandsPage(commands: readonly Command[]): string {
  const shown = commands.filter(({ hidden }) => !hidden);
  const afterRun = shown.findIndex(({ name }) => name === 'run') + 1;
  return generatedPage('src/cli/', [
    '# Commands',
    toParagraph(OVERVIEW.description),
    `The commands are ${shown.map(({ name }) => `[${name}](#${name})`).join(', ')}.`,
    'Unless it lists other codes, a command exits 0, or 254 on an error. A long flag may be shortened to a prefix, and\n`@FILE` stands for the lines of that file. Every command takes these flags:',
    ...groupBlocks(flagGroups({ flags: COMMON_FLAGS })),
    ...shown.slice(0, afterRun).flatMap(commandBlocks),
    `## ${SHARED_TITLE}`,
    ...groupBlocks(flagGroups({ flags: sessionFlags, groups: SESSION_GROUPS })),
    ...shown.slice(afterRun).flatMap(commandBlocks),
  ]);
}
