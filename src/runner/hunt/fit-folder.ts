// Makes the folder of a hunt's steps stand for the user's checkout, and says where it cannot.
import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import type { HuntSettings } from '../../model/hunt-settings.ts';
import { allSteps, type Step } from '../../model/plan.ts';
import { withoutGitLocation } from '../../system/git/worktree.ts';
import type { Warn } from '../../util/errors.ts';
import { briefList, capitalize } from '../../util/format.ts';
import { isSystemFile, namedScripts } from '../workers/named-scripts.ts';
import { isSibling, listCopies } from '../workspace/copy-list.ts';
import { findOutputFolders } from '../workspace/output-variables.ts';
import { findOutsidePaths } from '../workspace/outside-paths.ts';
import { findStaleDependencies } from '../workspace/stale-dependencies.ts';

type Folder = Pick<HuntSettings, 'repo' | 'subdirectory' | 'copy' | 'origin'>;
type Fitted = Pick<HuntSettings, 'copy' | 'redirected' | 'caveats'>;

/** What the hunt will run: the ends of its range, and the commands and scripts of its steps. */
interface Work {
  commits: readonly string[];
  texts: string[];
  cwd: string;
}

const inCheckout = (repo: string) => ({ cwd: repo, env: withoutGitLocation(process.env) });

function textsOf(steps: readonly Step[], cwd: string, variables: NodeJS.ProcessEnv): string[] {
  const commands = allSteps(steps).map(({ options }) => String(options.cmd ?? ''));
  const isOwn = (path: string): boolean => !isSystemFile(path);
  const scripts = namedScripts(commands, [], { cwd, variables, isOwn });
  return [...commands, ...scripts.map((path) => readFileSync(path, 'utf8'))];
}

async function addSiblings({ repo, copy: given }: Folder, work: Work): Promise<Fitted> {
  if (!given) return {};
  const outside = await findOutsidePaths(work, inCheckout(repo));
  const siblings = outside.filter(isSibling);
  const copy = { ...given, siblings: siblings.length > 0 ? siblings : undefined };
  const { roots } = await listCopies(copy, inCheckout(repo));
  const lacking = outside.filter((path) => !roots.includes(path));
  if (lacking.length === 0) return { copy };
  const remedy = lacking.every(isSibling) ? '--copy PATH or --in-place' : '--in-place';
  const caveat = `the project names ${briefList(lacking)}, outside the checkout, and the worktree lacks that. A commit may fail only because it starts to use it. If the steps need it, hunt with ${remedy}`;
  return { copy, caveats: [caveat] };
}

function redirectOutputs(folder: Folder, { texts }: Work, warn: Warn): Fitted {
  if (folder.origin) return {};
  const { redirected, shared } = findOutputFolders(folder, texts, process.env);
  for (const [name, path] of Object.entries(redirected)) {
    warn(`Steps get the worktree's ${path} as ${name}, so that your own build stays as it is.`);
  }
  const caveats = Object.entries(shared).map(
    ([name, value]) =>
      `the builds of all worktrees go to ${value}, as ${name} says, where they overwrite yours and each other's. To keep them apart, give the steps a relative path in ${name}`,
  );
  return { redirected: Object.keys(redirected).length > 0 ? redirected : undefined, caveats };
}

/** Warns of each caveat now, before the first build. The answer repeats them. */
export async function fitFolder(
  folder: Folder,
  { commits, steps, stepsDir }: { commits: string[]; steps: readonly Step[]; stepsDir: string },
  warn: Warn,
): Promise<Fitted> {
  const { repo, subdirectory } = folder;
  const cwd = join(repo, subdirectory);
  const variables = { ...process.env, BISECT_REPO: repo, BISECT_STEPS_DIR: stepsDir };
  const work = { commits, cwd, texts: textsOf(steps, cwd, variables) };
  const [stale, siblings] = await Promise.all([
    findStaleDependencies(work, inCheckout(repo)),
    addSiblings(folder, work),
  ]);
  const outputs = redirectOutputs(folder, work, warn);
  const caveats = [
    ...stale.map(
      ({ folder: packages, list }) =>
        `the commits differ in ${list}, but no step seems to install packages, so all are tested with your present ${packages}. A commit may fail only because it needs other versions. Install them in a build step`,
    ),
    ...(siblings.caveats ?? []),
    ...(outputs.caveats ?? []),
  ];
  for (const caveat of caveats) warn(`${capitalize(caveat)}.`);
  return { ...siblings, ...outputs, caveats: caveats.length > 0 ? caveats : undefined };
}
