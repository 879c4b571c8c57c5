// A worker behind a launcher may see other files at the same paths. The run describes its own, and
// the worker compares them with what it has before its results count.
import { readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { sourceOf } from '../../model/hunt-source.ts';
import { allSteps } from '../../model/plan.ts';
import { ABSENT, fileDigest, fingerprintCheckout } from '../../system/git/fingerprint.ts';
import { git, splitNul, tryGit } from '../../system/git/git.ts';
import { currentRepository, pathInTree } from '../../system/git/repository.ts';
import { UserError } from '../../util/errors.ts';
import { canonicalPath, randomHex } from '../../util/files.ts';
import { briefList, shortId } from '../../util/format.ts';
import { namedScripts } from './named-scripts.ts';
import type { Expected, WorkerConfig } from './protocol.ts';

/** In the git folder: the last few runs for which a worker found this checkout right. */
const PASSED_FILE = 'bisector-checked';
const PASSED_KEPT = 20;

/** Drops the paths that `git ls-files` lists with these flags. */
async function withoutListed(paths: string[], flags: string[], top: string): Promise<string[]> {
  const inside = paths.flatMap((path) => pathInTree(top, path) || []);
  if (inside.length === 0) return paths;
  const args = ['--literal-pathspecs', 'ls-files', '-z', ...flags, '--', ...inside];
  const listed = splitNul((await tryGit(args, { cwd: top })) ?? '').map((path) => join(top, path));
  return paths.filter((path) => !listed.includes(path));
}

async function digests(paths: readonly string[]): Promise<Record<string, string>> {
  const found: Record<string, string> = {};
  for (const path of paths) found[path] = await fileDigest(canonicalPath(path));
  return found;
}

async function stepsFiles(
  { plan, cwd }: Pick<WorkerConfig, 'plan' | 'cwd'>,
  modules: readonly string[],
  top: string | undefined,
): Promise<Pick<Expected, 'scripts' | 'inputs'>> {
  const { hunt, stepsDir } = plan;
  const commands = allSteps(plan.steps).map(({ options }) => String(options.cmd ?? ''));
  const ownFolders = [top ?? cwd, stepsDir].filter((folder) => folder !== '/');
  let scripts = namedScripts(commands, modules, {
    cwd: hunt && sourceOf(hunt).isInGit && !hunt.origin ? undefined : cwd,
    variables: { BISECT_STEPS_DIR: stepsDir, BISECT_REPO: hunt?.repo, PWD: hunt ? undefined : cwd },
    isOwn: (path) => ownFolders.some((folder) => pathInTree(folder, path) !== undefined),
  });
  let inputs = (plan.inputs ?? []).filter((path) => !/^\/(dev|proc)\//.test(path));
  if (top) {
    // A script that .gitignore names is made by a build, as `configure` often is.
    const ignored = ['--others', '--ignored', '--exclude-per-directory=.gitignore'];
    scripts = [...(await withoutListed(scripts, ignored, top)), ...modules];
    if (hunt?.origin) {
      // The hunt replaces tracked files with those of each commit.
      scripts = [...(await withoutListed(scripts, ['--cached'], top)), ...modules];
      inputs = await withoutListed(inputs, ['--cached'], top);
    }
  }
  return { scripts: await digests(scripts), inputs: await digests(inputs) };
}

/** Describes what the workers must have. Call it before any step has run. */
export async function describeExpected(
  config: Pick<WorkerConfig, 'plan' | 'cwd'>,
  modules: readonly string[],
): Promise<Expected> {
  const { top, head, bisecting, bisectHead } = (await currentRepository()) ?? {};
  const expected = {
    run: randomHex(16),
    bisecting: !!bisecting,
    started: Math.floor(Date.now() / 1000),
    modules: [...modules],
    ...(await stepsFiles(config, modules, top)),
  };
  if (config.plan.hunt) return expected;
  // With `git bisect --no-checkout`, the steps check the commit out themselves.
  if (bisecting && bisectHead) return { ...expected, commit: bisectHead.id };
  return top && head ? { ...expected, checkout: await fingerprintCheckout(top) } : expected;
}

function differingKeys(first: Record<string, string>, second: Record<string, string>): string[] {
  return Object.keys({ ...first, ...second }).filter((key) => first[key] !== second[key]);
}

async function checkoutDifference(
  wanted: NonNullable<Expected['checkout']>,
): Promise<string | undefined> {
  const top = await git(['rev-parse', '--show-toplevel'], { cwd: process.cwd() });
  const found = await fingerprintCheckout(top);
  const [folder] = differingKeys(wanted.heads, found.heads).sort();
  if (folder !== undefined) {
    const [is, should] = [found, wanted].map(({ heads }) => shortId(heads[folder] ?? 'no commit'));
    return `its ${folder ? `submodule ${folder}` : 'checkout'} is at ${is}, not at ${should}`;
  }
  const changed = differingKeys(wanted.changes, found.changes);
  if (changed.length === 0) return undefined;
  return `its uncommitted changes differ from those here, in ${briefList(changed)}`;
}

async function filesDifference({
  scripts,
  inputs,
}: Pick<Expected, 'scripts' | 'inputs'>): Promise<string | undefined> {
  const wanted = { ...inputs, ...scripts };
  const found = await digests(Object.keys(wanted));
  // The plan is sent to the worker, so it can do without the files that the plan came from.
  const differing = differingKeys(wanted, found).filter(
    (path) => path in scripts || ![wanted[path], found[path]].includes(ABSENT),
  );
  const lacking = differing.filter((path) => found[path] === ABSENT);
  if (lacking.length > 0) return `it lacks ${briefList(lacking)}`;
  return differing.length > 0 ? `it has another version of ${briefList(differing)}` : undefined;
}

function readPassed(file: string): string[] {
  try {
    return readFileSync(file, 'utf8').split('\n');
  } catch {
    return [];
  }
}

function recordPassed(file: string, run: string): void {
  const earlier = readPassed(file);
  if (earlier.includes(run)) return;
  try {
    writeFileSync(file, [run, ...earlier].slice(0, PASSED_KEPT).join('\n'));
  } catch {
    // In a checkout that cannot be written to, the steps change nothing either.
  }
}

/** Throws unless the repository around `cwd` has this commit. */
export async function requireCommit(commit: string, cwd: string): Promise<void> {
  const where = { cwd };
  if ((await tryGit(['cat-file', '-e', `${commit}^{commit}`], where)) !== undefined) return;
  // If git refuses the whole repository, this throws its reason.
  await git(['rev-parse', '--git-dir'], where);
  throw new UserError(`its repository lacks commit ${shortId(commit)}: fetch it there`);
}

/**
 * Returns how the working directory differs from the run's, if it does. Workers may share a
 * checkout, and the steps of one may change it before another starts. So a checkout that has passed
 * once is trusted for the rest of the run.
 */
async function compare(expected: Expected): Promise<string | undefined> {
  if (expected.commit) await requireCommit(expected.commit, process.cwd());
  const difference =
    (expected.checkout && (await checkoutDifference(expected.checkout))) ??
    (await filesDifference(expected));
  const gitDir = await tryGit(['rev-parse', '--absolute-git-dir'], { cwd: process.cwd() });
  const file = gitDir && expected.checkout && join(gitDir, PASSED_FILE);
  if (difference === undefined) {
    if (file) recordPassed(file, expected.run);
    return undefined;
  }
  // Files outside the checkout are not vouched for by it.
  const trusted = file && readPassed(file).includes(expected.run);
  return trusted ? filesDifference(expected) : difference;
}

export function refusal(difference: string): UserError {
  return new UserError(`${difference}. Share the files, or copy them in the launcher`);
}

/** A repository that is missing, or lacks the commit, is a difference too: a step may fetch it. */
export function findDifference(expected: Expected): Promise<string | undefined> {
  return compare(expected).catch((error) => {
    if (error instanceof UserError) return error.message;
    throw error;
  });
}

export async function requireExpected(expected: Expected): Promise<void> {
  const difference = await compare(expected);
  if (difference) throw refusal(difference);
}

/** Throws unless the modules of custom steps are the run's. No step can replace a loaded module. */
export async function requireModules({ modules, scripts }: Expected): Promise<void> {
  const wanted = Object.entries(scripts).filter(([path]) => modules.includes(path));
  const difference = await filesDifference({ scripts: Object.fromEntries(wanted), inputs: {} });
  if (difference) throw refusal(difference);
}

/** Says where HEAD has gone, unless only commits made during the run are on top, as by `git am`. */
export async function movedHead({ checkout, started }: Expected): Promise<string | undefined> {
  const wanted = checkout?.heads[''];
  if (wanted === undefined) return undefined;
  const where = { cwd: process.cwd() };
  const head = await git(['rev-parse', '--verify', 'HEAD'], where);
  if (head === wanted) return undefined;
  // This machine's clock may be behind the run's.
  const since = Math.min(started, Math.floor(Date.now() / 1000 - process.uptime()));
  const list = ['rev-list', '--first-parent', '--timestamp', '--parents', `${wanted}..${head}`];
  const added = (await git(list, where)).split('\n').map((line) => line.split(' '));
  const [, , base] = added.at(-1) ?? [];
  if (base === wanted && added.every(([time]) => Number(time) >= since)) return undefined;
  return `its checkout has moved to ${shortId(head)}, from ${shortId(wanted)}`;
}
