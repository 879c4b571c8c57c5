// Settles which untracked files a hunt's worktrees get, and says how they differ from the checkout.
import { join, relative, resolve } from 'node:path';
import type { CopyRules, HuntSettings } from '../../model/hunt-settings.ts';
import * as sidecarSuffixes from '../../report/sidecar-suffixes.ts';
import { pathInTree } from '../../system/git/repository.ts';
import { modifiedFiles } from '../../system/git/status.ts';
import { listNewlyAdded } from '../../system/git/untracked.ts';
import { withoutGitLocation } from '../../system/git/worktree.ts';
import { UserError, type Warn } from '../../util/errors.ts';
import { canonicalPath } from '../../util/files.ts';
import { briefList } from '../../util/format.ts';
import type { Prepared } from '../session/prepare.ts';
import { isSibling, listCopies } from '../workspace/copy-list.ts';

/** The values of --copy and --no-copy. */
export interface CopyRequest {
  copy: string[];
  noCopy: boolean;
}

function patternFromTop(pattern: string, repo: string): string {
  const inside = pathInTree(repo, resolve(pattern));
  if (pattern !== '' && inside !== undefined) return inside || '.';
  const outside = relative(repo, resolve(pattern));
  if (isSibling(outside)) return outside;
  throw new UserError(`--copy: "${pattern}" is neither in the checkout ${repo} nor beside it.`);
}

export function copyRules(
  { copy, noCopy }: CopyRequest,
  repo: string,
  { history, destination, logPath }: Pick<Prepared, 'history' | 'destination' | 'logPath'>,
): CopyRules {
  const suffixes = ['', ...Object.values(sidecarSuffixes)];
  const reports = [destination.path, ...history.paths()].filter(
    (path) => pathInTree(history.directory, resolve(path)) === undefined,
  );
  const own = [logPath, ...reports.flatMap((path) => suffixes.map((suffix) => path + suffix))];
  return {
    untracked: !noCopy,
    patterns: copy.map((pattern) => patternFromTop(pattern, repo)),
    except: [...new Set(own.flatMap((path) => pathInTree(repo, canonicalPath(path)) ?? []))],
  };
}

/** Warns of what the worktrees lack. Returns the paths that they get, as the user would name them. */
export async function announceCopies(
  { repo, copy, edits }: Pick<HuntSettings, 'repo' | 'copy' | 'edits'>,
  inputs: readonly string[],
  warn: Warn,
): Promise<string[]> {
  if (!copy) return [];
  const where = { cwd: repo, env: withoutGitLocation(process.env) };
  const named = (path: string): string => relative(process.cwd(), join(repo, path)) || '.';
  const { roots, leftOut, unmatched } = await listCopies(copy, where);
  for (const pattern of unmatched) {
    warn(`--copy ${named(pattern)} matches no untracked or ignored file.`);
  }
  if (leftOut.length > 0) {
    const list = briefList(leftOut.map(({ path, reason }) => `${named(path)} (${reason})`));
    warn(
      `Not copied into the worktree: ${list}. If the steps need that and do not make it, give --copy PATH or --in-place, or use it from $BISECT_REPO.`,
    );
  }
  if (edits) return roots.map(named);
  const added = await listNewlyAdded(where).catch(() => []);
  const harmless = new Set([...added, ...inputs.map((path) => pathInTree(repo, path))]);
  const edited = (await modifiedFiles(where)).filter((path) => !harmless.has(path));
  if (edited.length > 0) {
    warn(
      `The worktree lacks your uncommitted changes to ${briefList(edited.map(named))}. To test with them, save "git diff HEAD" in a file, and give that to --patch. To hunt among them, use --edits.`,
    );
  }
  return roots.map(named);
}
