import { split } from 'shlex';
import { expect, test } from 'vitest';
import { COMMANDS } from '../../src/cli/commands.ts';
import { commandHelp, OVERVIEW, overviewHelp } from '../../src/cli/help.ts';
import { parseArguments } from '../../src/cli/parse.ts';

const ENDS_WITH_EXAMPLES = /\nExamples:\n( {2}# .+\n {2}.+\n)+$/;

test('each help ends with examples', async () => {
  expect(await overviewHelp(COMMANDS)).toMatch(ENDS_WITH_EXAMPLES);
  for (const command of COMMANDS) expect(await commandHelp(command)).toMatch(ENDS_WITH_EXAMPLES);
});

test.each([OVERVIEW, ...COMMANDS].flatMap(({ examples }) => examples))(
  'the example %s is a valid command line',
  async (commandLine) => {
    const [, args] = /\bbisector (.*?)(?:\)"| [>|&].*| &|)$/.exec(commandLine);
    expect(await parseArguments(split(args), COMMANDS)).toMatchObject({ kind: 'invocation' });
  },
);
