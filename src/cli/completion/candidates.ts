// Works out what the shell should offer after a flag or a command, from placeholders such as FILE.

import { BUILT_IN_CLASSES } from '../../steps/registry.ts';
import type { Command } from '../command.ts';

export type Candidates =
  | { kind: 'files' | 'folders' | 'revisions' | 'nothing' }
  /** Step options may come after `PATTERN.`, and end in `=` where they need a value. */
  | { kind: 'words' | 'options'; words: string[] };

/** The commands in which -o sets how steps run. In the others it sets how they are reported. */
const SET_RUN_OPTIONS = ['run', 'hunt', 'edit'];

export const LIST_REVISIONS =
  "git for-each-ref --format='%(refname:short)' refs/heads refs/tags refs/remotes 2>/dev/null";

function optionWords({ name }: Command): string[] {
  const phase = SET_RUN_OPTIONS.includes(name) ? 'runOptions' : 'reportOptions';
  const options = BUILT_IN_CLASSES.flatMap((stepClass) => Object.entries(stepClass[phase]));
  return [...new Set(options.map(([key, { bare }]) => (bare ? key : `${key}=`)))].sort();
}

/** `placeholder` is as in the help: `FILE`, `text|json` or `[REPORT|URL]`. */
export function candidatesFor(placeholder: string, command: Command): Candidates {
  const names: string[] = placeholder.match(/\w[\w-]*/g) ?? [];
  const literals = names.filter((name) => name !== name.toUpperCase());
  if (literals.length > 0) return { kind: 'words', words: literals };
  if (names.includes('CLASS')) {
    return { kind: 'words', words: BUILT_IN_CLASSES.map(({ name }) => name) };
  }
  if (names.includes('OPTION')) return { kind: 'options', words: optionWords(command) };
  if (names.includes('REV')) return { kind: 'revisions' };
  if (names.includes('DIR')) return { kind: 'folders' };
  return { kind: names.some((name) => ['FILE', 'CMD'].includes(name)) ? 'files' : 'nothing' };
}

/** An operand is completed as a file unless its placeholder suggests something else. */
export function operandCandidates(command: Command): Candidates {
  if (!command.operands) return { kind: 'nothing' };
  const candidates = candidatesFor(command.operands.usage, command);
  return candidates.kind === 'nothing' ? { kind: 'files' } : candidates;
}
