// The settings of a source that needs no repository, and whose steps run in the current folder.
import { join } from 'node:path';
import { lockReport } from '../../../report/lock.ts';
import { pathInTree } from '../../../system/git/repository.ts';
import { UserError, type Warn } from '../../../util/errors.ts';
import { shortHash } from '../../../util/hash.ts';
import { listFolder } from '../../workspace/copy-list.ts';
import { copyRules } from '../copies.ts';
import type { SourceRequest } from '../request.ts';
import type { BaseOfHunt, OpenedSource, SourceSettings } from './driver.ts';

function refuseGitFlags(
  { fetch, edits, walk, folder, hints }: SourceRequest,
  { patches }: BaseOfHunt,
  flag: string,
): void {
  const given = {
    '--fetch': fetch,
    '--edits': edits,
    '--first-parent': walk.firstParent,
    '--patch': patches.length > 0,
    '--worktree-dir': folder.worktreeDir !== undefined,
    '--copy': folder.copy.length > 0,
    '--no-copy': folder.noCopy,
    '--suspect': hints.suspects.length > 0,
    '--known': hints.known.length > 0,
    '--skip-commits': hints.skipCommits.length > 0,
    'A path after --': walk.paths.length > 0,
  };
  const [name] = Object.entries(given).find(([, isGiven]) => isGiven) ?? [];
  if (name) throw new UserError(`${name} is for a hunt of commits, and does not go with ${flag}.`);
}

const cannotShare = (why: string): UserError =>
  new UserError(`Workers would spoil each other's installs, as ${why}. Use one worker.`);

/** One worker uses the folder itself. Several get a copy each. */
export async function openFolder(
  request: SourceRequest,
  base: BaseOfHunt,
  { flag, source }: { flag: string; source: SourceSettings['source'] },
  warn: Warn,
): Promise<Pick<OpenedSource, 'settings' | 'copies'>> {
  refuseGitFlags(request, base, flag);
  const repo = base.destination.previous?.plan.hunt?.repo ?? process.cwd();
  const settings = {
    source,
    repo,
    subdirectory: '',
    firstParent: false,
    paths: [],
    patch: null,
    worktreeDir: null,
    origin: null,
  };
  if (base.workers.variables.length === 1) {
    if (!base.readOnly) await lockFolder(base, repo);
    return { settings, copies: [] };
  }
  if (request.folder.inPlace) throw cannotShare('--in-place gives them one folder');
  const copy = copyRules(request.folder, repo, base);
  copy.except.push(...[pathInTree(repo, base.history.directory) ?? []].flat());
  const { leftOut } = await listFolder(copy, repo);
  const [first] = leftOut;
  if (first) throw cannotShare(`they cannot have a copy each of ${first.path} (${first.reason})`);
  warn(
    `Each worker runs the steps in its own copy of ${repo}. They must install nothing outside it, unless each has a machine of its own.`,
  );
  return { settings: { ...settings, copy }, copies: ['.'] };
}

/** Two hunts in one folder would test each other's installs. */
async function lockFolder({ history }: BaseOfHunt, folder: string): Promise<void> {
  try {
    await lockReport(join(history.directory, `folder-${shortHash(folder)}`));
  } catch (error) {
    // Nothing can be installed in a folder that is read-only.
    if (error instanceof UserError && error.cause) return;
    throw new UserError(`Another hunt is running its steps in ${folder}. Wait for it to end.`);
  }
}
