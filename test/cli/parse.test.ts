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

test('--test and --build take no abbreviation of run from an older flag', async () => {
  expect(
    (await parse('run', '--t', '5', '--b', '10', '--te', 'x', '--bu', 'y')).flags,
  ).toMatchObject({
    timeout: 5,
    'bad-rate': 10,
    test: 'x',
    build: 'y',
  });
});

const SESSION_FLAGS = `steps option only skip report overwrite resume desc log upload-report dbus no-dbus
  jobs worker launcher log-format quiet dry-run`;
const FLAGS_OF_FIRST_RELEASE = {
  run: `inline iterations timeout early-bailout git-clean allowed-bad bad-rate good-rate confidence
    stop-early invert ${SESSION_FLAGS}`,
  hunt: `good bad test build confidence first-parent invert timeout max-runs build-cost patch in-place
    worktree-dir format ${SESSION_FLAGS}`,
  report: 'list format output option only skip allowed-bad invert export cache steps',
  compare: 'format confidence option only skip cache',
  edit: 'option steps',
  monitor: 'status prop list pause stop continue kill log report notif follow format',
  'monitor-server': 'notif',
  init: '',
  'step-help': '',
  schema: '',
  completion: '',
};

// A new flag with no later generation would make a released prefix ambiguous.
test.each(Object.entries(FLAGS_OF_FIRST_RELEASE))(
  'each flag that %s has gained since the first release is of a later generation',
  (command, released) => {
    const { flags } = COMMANDS.find(({ name }) => name === command);
    const oldest = Object.keys(flags).filter((name) => flags[name].generation <= 1);
    expect(oldest.sort()).toEqual(`${released} cli-options debug help`.match(/\S+/g).sort());
  },
);
