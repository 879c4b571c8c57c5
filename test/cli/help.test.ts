import { split } from 'shlex';
import { expect, test } from 'vitest';
import { COMMON_FLAGS } from '../../src/cli/command.ts';
import { COMMANDS } from '../../src/cli/commands.ts';
import { flagGroups } from '../../src/cli/flag-groups.ts';
import { commandHelp, OVERVIEW, overviewHelp } from '../../src/cli/help.ts';
import { parseArguments } from '../../src/cli/parse.ts';

const headings = (help) => help.match(/^\S.*:$/gm);

test('each help has its examples before any list', () => {
  for (const help of [overviewHelp(COMMANDS), ...COMMANDS.map(commandHelp)]) {
    expect(headings(help)[0]).toBe('Examples:');
    expect(help).toMatch(/\nExamples:\n( {2}# .+\n {2}.+\n){1,4}\n/);
  }
});

test.each(COMMANDS)('the help of $name has each flag once, in a short group', (command) => {
  const listed = [...commandHelp(command).matchAll(/^ {2}(?:-\w, )?--([\w-]+)/gm)];
  expect(listed.map(([, name]) => name).sort()).toEqual(Object.keys(command.flags).sort());
  const groups = flagGroups(command);
  for (const { flags } of groups) expect(flags.length).toBeLessThanOrEqual(10);
  // Only the flags of every command are left over: a new flag needs a place in `groups`.
  if (command.groups) expect(Object.fromEntries(groups.at(-1).flags)).toEqual(COMMON_FLAGS);
});

test.each([OVERVIEW, ...COMMANDS].flatMap(({ examples }) => examples))(
  'the example %s is a valid command line',
  async (commandLine) => {
    const [, args] = /\bbisector (.*?)(?:\)"| [>|&].*| &|)$/.exec(commandLine);
    expect(await parseArguments(split(args), COMMANDS)).toMatchObject({ kind: 'invocation' });
  },
);
