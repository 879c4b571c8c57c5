// The commands that an answer offers. Each is one line for a shell, to be run in the repository.
import { quote } from 'shlex';
import type { HuntResult } from '../../model/hunt-result.ts';
import type { HuntSettings } from '../../model/hunt-settings.ts';
import { type HuntSource, sourceOf } from '../../model/hunt-source.ts';
import type { Plan, Step } from '../../model/plan.ts';
import { hasTrait } from '../../steps/traits.ts';
import { shortId } from '../../util/format.ts';

export interface SuggestedCommand {
  /** What it does, as a sentence. */
  purpose: string;
  line: string;
}

/** A command that means the same between two `&&` in any shell, and leaves that shell as it was. */
const SIMPLE_COMMAND =
  /^(?!(?:cd|exit|exec|export|set|source|trap|ulimit|umask|\.)(?: |$))[\w./](?:[\w ./=:,+@%-]|'[\w ./=:,+@%*-]*')*$/;

/** Control characters are escaped, so that a command survives being indented and copied. */
export function shellWord(text: string): string {
  if (!/\p{Cc}/u.test(text)) return quote(text);
  const escaped = text.replace(/['\\]/g, '\\$&').replace(/\p{Cc}/gu, (character) => {
    const code = character.charCodeAt(0).toString(16).padStart(2, '0');
    return character === '\n' ? '\\n' : `\\x${code}`;
  });
  return `$'${escaped}'`;
}

function inSubdirectory({ subdirectory }: HuntSettings): string[] {
  return subdirectory ? [`cd "$(git rev-parse --show-toplevel)"/${shellWord(subdirectory)}`] : [];
}

/** Returns undefined for an old report, which does not say how its steps were given. */
function huntCommand(settings: HuntSettings, range: string): string | undefined {
  if (!settings.flags) return undefined;
  const words = Object.entries(settings.flags).flatMap(([name, values]) => {
    if (values.length === 0) return `--${name}`;
    return values.map(
      (value) => `--${name}${value.startsWith('-') ? '=' : ' '}${shellWord(value)}`,
    );
  });
  return [...inSubdirectory(settings), ['bisector hunt', range, ...words].join(' ')].join(' && ');
}

/** Whether a shell alone would run the step as the hunt did, and judge it by its exit code. */
function needsOnlyShell(step: Step, { isInGit, variable }: HuntSource): boolean {
  const { cmd, once: _once, ...others } = step.options;
  const isSpecial = step.declares || hasTrait(step, 'measures') || hasTrait(step, 'runs-exekall');
  const text = isInGit ? String(cmd) : String(cmd).replaceAll(variable, '');
  const isPlain = typeof cmd === 'string' && !text.includes('BISECT_');
  return isPlain && !isSpecial && Object.keys(others).length === 0;
}

function shellCommand({ options }: Step): string {
  const cmd = String(options.cmd).trim();
  return SIMPLE_COMMAND.test(cmd) ? cmd : `bash -c ${shellWord(cmd)}`;
}

export function parentsOf({ culpritDetails, parents }: HuntResult): string[] {
  return culpritDetails?.parents ?? parents.map(({ commit }) => commit);
}

/** The steps as plain shell commands, for a reader who may not have bisector. */
function reproduceInShell(
  answer: HuntResult,
  plan: Plan,
  settings: HuntSettings,
): SuggestedCommand | undefined {
  const needsBisector = settings.patch !== null || plan.crew || settings.flags?.launcher;
  const source = sourceOf(settings);
  if (needsBisector || !plan.steps.every((step) => needsOnlyShell(step, source))) return undefined;
  // With --invert the culprit is a fix, so the failure is at its parent.
  const { invert } = plan.settings;
  const failing = invert
    ? answer.parents.find(({ failures }) => failures > 0)
    : answer.candidates.find(({ commit }) => commit === answer.culprit);
  if (!failing) return undefined;
  const rate = invert ? answer.goodRate : answer.badRate;
  const isFlaky = [failing, rate].some(({ failures, runs }) => failures < runs);
  const setup = plan.steps.findLastIndex(({ options }) => options.once) + 1;
  const commands = plan.steps.map(shellCommand);
  const test = commands.slice(setup).join(' && ');
  if (test === '') return undefined;
  const parts = [
    source.isInGit
      ? `git checkout ${shortId(failing.commit)}`
      : `export ${source.variable}=${shellWord(failing.commit)}`,
    ...(answer.culpritDetails?.hasSubmodules ? ['git submodule update --init --recursive'] : []),
    ...inSubdirectory(settings),
    ...commands.slice(0, setup),
    isFlaky ? `while ${test}; do :; done` : test,
  ];
  const where = invert ? 'before the fix' : 'at the culprit';
  const purpose = isFlaky
    ? `This repeats the test ${where} until it fails.`
    : `This fails ${where}.`;
  const line = parts.join(' && ');
  return { purpose, line: source.isInGit ? line : `(${line})` };
}

export function reproduceCommand(answer: HuntResult, plan: Plan): SuggestedCommand | undefined {
  const { hunt } = plan;
  const [parent] = parentsOf(answer);
  const source = sourceOf(hunt);
  // No command names a set of changes, or of edits.
  if (!hunt || !answer.culprit || source.changes || hunt.edits) return undefined;
  const inShell = reproduceInShell(answer, plan, hunt);
  if (inShell || !parent) return inShell;
  // Unlike `run`, a hunt applies the patches, sets its variables and keeps today's steps file.
  const narrow = parentsOf(answer).length > 1 ? ' --first-parent' : '';
  const range = source.isInGit
    ? `--good ${shortId(parent)} --bad ${shortId(answer.culprit)}${narrow}`
    : '--list -';
  const line = huntCommand(hunt, range);
  if (!line) return undefined;
  const list = `printf '%s\\n' ${shellWord(parent)} ${shellWord(answer.culprit)}`;
  return {
    purpose: `This tests only the ${source.noun} and its ${source.parent}.`,
    line: source.isInGit ? line : `${list} | ${line}`,
  };
}

/** For a culprit that is a merge, the hunt among the commits that it brought in. */
export function huntInsideCommand(
  answer: HuntResult,
  { hunt }: Plan,
): SuggestedCommand | undefined {
  const [first, second, ...more] = parentsOf(answer).map(shortId);
  if (!hunt || !answer.culprit || !second) return undefined;
  if (hunt.firstParent || hunt.paths.length > 0) {
    const line = huntCommand(hunt, `--good ${first} --bad ${shortId(answer.culprit)}`);
    return line ? { purpose: 'This hunts among the commits that it merged.', line } : undefined;
  }
  // The branch has been searched as it is, so only its commits on top of the other side can tell more.
  const line = more.length === 0 && huntCommand(hunt, `--good ${first} --bad HEAD`);
  if (!line) return undefined;
  return {
    purpose:
      'The two sides clash, the merge changed something itself, or it brought the change in from a branch that does not descend from the good end. This replays the merged commits on the first parent, and hunts among them.',
    line: `git checkout ${second} && git rebase ${first} && ${line}`,
  };
}
