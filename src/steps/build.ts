import { isAbsolute, normalize } from 'node:path';
import { commaList } from './collection-types.ts';
import { requireCommand, runTrials } from './command.ts';
import { commandOptions, commandReportOptions } from './command-options.ts';
import { option } from './option.ts';
import { boolean } from './scalar-types.ts';
import { defineStepClass } from './step-class.ts';

const cacheOptions = {
  outputs: option(
    commaList,
    'The files, folders and globs that it makes: all that later steps need of the commit. They are kept, and restored in place of a second build.',
  ),
  inputs: option(
    commaList,
    'With outputs: the files that it reads and that git ignores, even among the outputs, or that are outside the checkout.',
  ),
  'unused-env': option(
    commaList,
    'With outputs: variables that do not change them, such as BOARD. Workers that differ only in these share builds.',
  ),
  relocatable: option(
    boolean,
    'With outputs: restore them in other worktrees even if they hold the path of their own, as debug information does.',
    false,
  ),
};

const isUsable = (path: string): boolean =>
  !isAbsolute(path) && !/^[~!]|\$/.test(path) && !/^\.\/?$/.test(normalize(path));

export const build = defineStepClass({
  name: 'build',
  aliases: ['BuildStep'],
  category: 'build',
  traits: ['builds', 'prepares-commit', 'declares-outputs'],
  description: 'Builds the commit. Success is good; a failure makes the commit untestable.',
  runOptions: { ...commandOptions, ...cacheOptions },
  reportOptions: commandReportOptions,
  check(options) {
    const unusable = options.outputs?.find((path) => !isUsable(path));
    if (unusable === undefined) return requireCommand(options);
    return `its output "${unusable}" must be a relative path or glob within the checkout, with no variable in it`;
  },
  run: (context, options) =>
    runTrials(context, options, { success: 'good', failure: 'untestable' }),
});
