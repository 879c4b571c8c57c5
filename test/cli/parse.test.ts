import { expect, test } from 'vitest';
import { defineCommand } from '../../src/cli/command.ts';
import { COMMANDS } from '../../src/cli/commands.ts';
import { toggle, withGeneration } from '../../src/cli/flag.ts';
import { parseArguments } from '../../src/cli/parse.ts';

const parse = async (...args) => (await parseArguments(args, COMMANDS)).invocation;

test.each([
  '',
  '007',
  '1e3',
  '-1',
  '-x y',
  '---',
  '"quoted"',
  "'quoted'",
  'true',
  'a=b\nc',
  'help',
])('the value %j arrives as it was written', async (text) => {
  const args = ['--desc', text, `--only=${text}`, '--only', text, '-s', text, 'b', '-s', 'c', text];
  expect((await parse('run', ...args)).flags).toMatchObject({
    desc: text,
    only: [text, text],
    inline: [
      [text, 'b'],
      ['c', text],
    ],
  });
  expect((await parse('hunt', '--invert', '--', text, '--x')).operands).toEqual([text, '--x']);
});

test('a switch may be repeated and takes no operand, and the last value wins', async () => {
  expect(
    await parse('report', '--invert', '--invert', 'false', '--output=a', '--output=b'),
  ).toMatchObject({
    flags: { invert: true, list: false, output: 'b' },
    operands: ['false'],
  });
});

test('--debug may come before the command, but does not replace it', async () => {
  expect((await parse('--debug', '--debug', 'run')).flags.debug).toBe(true);
  await expect(parse('--debug')).rejects.toThrow('Name a command');
});

test('a prefix goes to the oldest flag that has it', async () => {
  const flags = { ...withGeneration(2, { quick: toggle('') }), quiet: toggle('') };
  const { invocation } = await parseArguments(
    ['x', '--qui'],
    [defineCommand({ name: 'x', flags })],
  );
  expect(invocation.flags).toMatchObject({ quiet: true, quick: false });
});
