// Collects what a build's outputs depend on. See docs/reference/worktrees.md.
import { readFileSync, statSync } from 'node:fs';
import { join, resolve } from 'node:path';
import type { Step } from '../../model/plan.ts';
import { holdsReport } from '../../report/open.ts';
import { LOCK_SUFFIX, LOG_SUFFIX } from '../../report/sidecar-suffixes.ts';
import { matchPattern, walk } from '../../system/cache/output-files.ts';
import { fileDigest, fingerprintCheckout } from '../../system/git/fingerprint.ts';
import { type GitOptions, git, splitNul } from '../../system/git/git.ts';
import { pathInTree } from '../../system/git/repository.ts';
import { isWithin, statIfThere } from '../../system/git/untracked.ts';
import { canonicalPath } from '../../util/files.ts';
import { isSystemFile, namedPaths, namedScripts } from '../workers/named-scripts.ts';
import { namedPrograms } from './build-tools.ts';

/** Variables that build tools read without being told to. */
const TOOL_VARIABLES =
  /^(PATH|CC|CXX|CPP|LD|AR|AS|ARCH|CROSS_COMPILE|LLVM|LIBS|LDLIBS|CPATH|\w*LIBRARY_PATH|PKG_CONFIG\w*|\w*FLAGS|K(BUILD|CONFIG)_\w+|CMAKE_\w+|CARGO_\w+|RUST(C|UP)\w*|GO(OS|ARCH|ARM|AMD64|EXPERIMENT|TOOLCHAIN)|CGO_\w+|JAVA_HOME|NODE_ENV|SOURCE_DATE_EPOCH)$/;
/** Files that configure a build, and that git usually ignores. */
const SETTINGS_FILES = ['.config', '.env', 'config.mak', 'config.mk', 'config.status', 'local.mk'];
/** Options that change nothing about what a command makes. `env` is taken from its result. */
const NEUTRAL_OPTIONS = /^(once|timeout|kill-timeout|trials|verdicts|bail-out|env|unused-env)$/;

/** The checkout in which a step runs. Its paths have no links in them. */
export interface Place {
  top: string;
  cwd: string;
  where: GitOptions;
}

/** One execution of a step. */
export interface StepExecution {
  step: Step;
  env: NodeJS.ProcessEnv;
  /** The digest of its outputs, or else whether it succeeded. Undefined while it runs. */
  result?: string | boolean;
}

/** Digests, by the paths of their files. */
export type FileDigests = Record<string, string>;

export async function digestFiles(top: string, paths: Iterable<string>): Promise<FileDigests> {
  const digests: FileDigests = {};
  for (const path of [...paths].sort()) {
    digests[path] = await fileDigest(canonicalPath(resolve(top, path)));
  }
  return digests;
}

/** Drops bisector's reports and the files beside them, which change with every run. */
async function withoutReports(top: string, paths: readonly string[]): Promise<string[]> {
  const reports: string[] = [];
  for (const path of paths) {
    const hasLog = statIfThere(join(top, path + LOG_SUFFIX));
    if (hasLog && (await holdsReport(join(top, path)))) reports.push(path);
  }
  const isOwn = isWithin(reports.flatMap((path) => [path, path + LOCK_SUFFIX]));
  return paths.filter((path) => !isOwn(path) && !/\.log$|\.artifacts\//.test(path));
}

export interface UntrackedFiles {
  /** Those that git does not ignore. */
  sources: FileDigests;
  settings: FileDigests;
}

export async function readUntracked(
  { top, cwd, where }: Place,
  isOutput: (path: string) => boolean,
): Promise<UntrackedFiles> {
  const listed = splitNul(await git(['ls-files', '-z', '--others', '--exclude-standard'], where));
  const sources = await withoutReports(
    top,
    listed.filter((path) => !isOutput(path)),
  );
  const settings = [top, cwd]
    .flatMap((folder) => SETTINGS_FILES.map((name) => pathInTree(top, join(folder, name)) ?? name))
    .filter((path) => !isOutput(path) && statIfThere(join(top, path)));
  return { sources: await digestFiles(top, sources), settings: await digestFiles(top, settings) };
}

/** The tracked files as they are now, with any revert, patch or edit, and the submodules. */
export async function readTracked({
  top,
  where,
}: Place): Promise<{ commit: string; files: unknown }> {
  const { heads, changes } = await fingerprintCheckout(top, where.env);
  const { '': commit = '', ...submodules } = heads;
  const tree = await git(['rev-parse', `${commit}^{tree}`], where);
  return { commit, files: { tree, submodules, changes } };
}

function isFile(path: string): boolean {
  try {
    return statSync(path).isFile();
  } catch {
    return false;
  }
}

/** Lists the files that a step's `inputs` name, and the paths that name nothing. */
function declaredInputs(step: Step, cwd: string): string[] {
  return ((step.options.inputs ?? []) as string[]).flatMap((pattern) => {
    const matches = matchPattern(pattern, cwd);
    if (matches.length === 0) return resolve(cwd, pattern);
    return [...walk('/', matches.map(canonicalPath))];
  });
}

/** Returns a test of whether a path among the outputs is one that the builds read. */
export function inputsAmongOutputs(
  steps: readonly Step[],
  roots: readonly string[],
  { top, cwd }: Place,
): (path: string) => boolean {
  const patterns = steps.flatMap((step) => (step.options.inputs ?? []) as string[]);
  const matches = patterns.flatMap((pattern) => matchPattern(pattern, cwd));
  const named = matches.flatMap((path) => pathInTree(top, path) || []);
  const settings = roots.flatMap((root) => SETTINGS_FILES.map((name) => join(root, name)));
  // A folder of inputs that holds the outputs does not make inputs of them.
  return isWithin([...named.filter(isWithin(roots)), ...settings]);
}

/** Returns the files that a step names, and the text in which it may name variables and programs. */
function namedBy(
  { step, env }: StepExecution,
  { top, cwd }: Place,
): { files: string[]; text: string } {
  const cmd = String(step.options.cmd ?? '');
  const search = { cwd, variables: env, isOwn: (path: string) => !isSystemFile(path) };
  const scripts = namedScripts([cmd], [], search);
  // Inside the checkout, a file that the command names is tracked, untracked, or made by the build.
  const outside = namedPaths(cmd, search).filter(
    (path) => pathInTree(top, path) === undefined && search.isOwn(path) && isFile(path),
  );
  const makefiles = [join(cwd, 'Makefile'), join(cwd, 'package.json')].filter(isFile);
  const texts = [...scripts, ...makefiles].map((path) => readFileSync(path, 'latin1'));
  const text = [cmd, ...texts].join('\n');
  return { files: [...scripts, ...outside, ...declaredInputs(step, cwd)], text };
}

/** Git puts its own folder first for the commands that it starts, as under `git bisect run`. */
const withoutGitCore = (path: string): string => path.replace(/^([^:]*\/git-core:)+/, '');

export interface StepInputs {
  described: unknown[];
  /** The files that the steps name, by their paths from the top of the checkout if they are in it. */
  files: string[];
  /** They may ask git about the commit, so two commits with one tree may build differently. */
  mayAskGit: boolean;
}

/** Describes a build, which is the last of `executions`, and the steps that ran before it. */
export function describeSteps(
  executions: readonly StepExecution[],
  place: Place,
  workerVariables: readonly string[],
): StepInputs {
  const unused = (executions.at(-1)?.step.options['unused-env'] ?? []) as string[];
  const inputs: StepInputs = { described: [], files: [], mayAskGit: false };
  for (const execution of executions) {
    const { step, env, result } = execution;
    const { files, text } = namedBy(execution, place);
    const words = new Set(`${text} ${JSON.stringify(step.options)}`.match(/[A-Za-z]\w*/g));
    const declared = [...workerVariables, ...Object.keys(step.options.env ?? {})];
    const variables = Object.keys(env)
      .filter((name) => declared.includes(name) || words.has(name) || TOOL_VARIABLES.test(name))
      .filter((name) => !unused.includes(name))
      .sort()
      .map((name) => [name, withoutGitCore(env[name] ?? '').replaceAll(place.top, '\0')]);
    const options = Object.entries(step.options).filter(([key]) => !NEUTRAL_OPTIONS.test(key));
    const programs = namedPrograms([text, ...variables.flat()].join('\n'), { ...place, env });
    inputs.described.push([step.class, options.sort(), variables, programs, result]);
    inputs.files.push(...files.map((path) => pathInTree(place.top, path) || path));
    inputs.mayAskGit ||= words.has('git');
  }
  return inputs;
}
