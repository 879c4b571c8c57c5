// The history of the repository around the working directory. An id is a commit's.

import { relative, resolve } from 'node:path';
import type { Hints } from '../../../model/hunt-hints.ts';
import {
  type CommitRange,
  type CopyRules,
  type HuntSettings,
  patchesOf,
} from '../../../model/hunt-settings.ts';
import { lockReport } from '../../../report/lock.ts';
import type { Report } from '../../../report/report.ts';
import { asksPerson } from '../../../steps/ask.ts';
import { readCommitDetails } from '../../../system/git/commit-details.ts';
import { resolveEnd } from '../../../system/git/ends.ts';
import { Fetcher } from '../../../system/git/fetch.ts';
import { resolveCommits, shallowAdvice } from '../../../system/git/history.ts';
import { readPatches } from '../../../system/git/patches.ts';
import { readRange } from '../../../system/git/range.ts';
import { type Repository, requireWorkTree } from '../../../system/git/repository.ts';
import { removeWorktreesOf, withoutGitLocation } from '../../../system/git/worktree.ts';
import { STANDARD_INPUT } from '../../../system/input-file.ts';
import { UserError, type Warn } from '../../../util/errors.ts';
import { plural, shortId } from '../../../util/format.ts';
import { log } from '../../../views/console/log.ts';
import { checkoutLockPath } from '../../session/checkout-files.ts';
import { claimCheckout, restoreCheckout } from '../../workspace/in-place-folder.ts';
import { announceCopies, type CopyRequest, copyRules } from '../copies.ts';
import { fitFolder } from '../fit-folder.ts';
import { lookBackFrom } from '../hints/look-back.ts';
import { applyHints, hintChangedOnResume, readHints } from '../hints/read-hints.ts';
import type { EndsRequest, SourceRequest, WalkRequest } from '../request.ts';
import {
  type BaseOfHunt,
  changedOnResume,
  idsOf,
  type OpenedSource,
  type SourceDriver,
} from './driver.ts';
import { rangeOfEdits, withoutEdits } from './edits.ts';
import { takeFromBisect } from './running-bisect.ts';

async function patchSettings(
  paths: readonly string[],
  repo: string,
  stored: HuntSettings | undefined,
  warn: Warn,
): Promise<Pick<HuntSettings, 'patch' | 'laterPatches'>> {
  const given = await readPatches(paths, repo, warn);
  const patches = stored ? patchesOf(stored).map((patch) => patch.toString('base64')) : given;
  if (given.length > 0 && given.join() !== patches.join()) throw changedOnResume('--patch');
  const [patch = null, ...later] = patches;
  return { patch, laterPatches: later.length > 0 ? later : undefined };
}

function copySettings(
  request: CopyRequest,
  given: CopyRules,
  stored: HuntSettings | undefined,
): CopyRules | undefined {
  if (!stored) return given;
  if (request.noCopy && stored.copy?.untracked) throw changedOnResume('--no-copy');
  const isNew = (pattern: string): boolean => !stored.copy?.patterns.includes(pattern);
  if (given.patterns.some(isNew)) throw changedOnResume('--copy');
  return stored.copy && { ...stored.copy, except: given.except };
}

const goodEndsOf = ({ good, goodEnds }: CommitRange): string[] => goodEnds ?? [good.id];

/** A resumed hunt may be in a new clone, which lacks the commits of its report. */
async function fetchHistory(
  { ends, walk }: Pick<SourceRequest, 'ends' | 'walk'>,
  previous: Report | undefined,
): Promise<void> {
  const fetcher = new Fetcher(process.cwd(), (text) => log.info(text));
  const stored = previous?.header.range;
  const good = [...ends.good, ...(stored ? goodEndsOf(stored) : [])];
  const bad = ends.bad ?? stored?.commits[0]?.id ?? 'HEAD';
  const firstParent = walk.firstParent || !!previous?.plan.hunt?.firstParent || !!stored?.lookBack;
  if (good.length > 0) await fetcher.range({ good, bad, firstParent });
  else await fetcher.nextStride(bad);
}

/** Without this, a resumed hunt would fail only at its next checkout, and in git's words. */
async function refuseShallowerClone({ header }: Report): Promise<void> {
  const advice = await shallowAdvice(process.cwd());
  const ids = advice && header.range ? idsOf(header.range) : [];
  if ((await resolveCommits(ids, process.cwd())).includes(undefined)) {
    throw new UserError(`This clone lacks commits of the resumed hunt.${advice}`);
  }
}

async function findRange(
  request: EndsRequest & WalkRequest,
  previous: Report | undefined,
  hinted: Pick<HuntSettings, 'hints' | 'repo' | 'firstParent'>,
  warn: Warn,
): Promise<CommitRange> {
  const stored = previous?.header.range;
  const good = request.good.length > 0 ? request.good : stored && goodEndsOf(stored);
  const bad = request.bad ?? stored?.commits[0]?.id ?? 'HEAD';
  if (good === undefined) return lookBackFrom(bad, hinted);
  if (stored?.lookBack) {
    if (request.good.length > 0) throw hintChangedOnResume('--good');
    const { id } = await resolveEnd('bad', bad, process.cwd());
    if (id === stored.commits[0]?.id) return stored;
  }
  const narrowed = request.firstParent || request.paths.length > 0;
  if (stored && !narrowed && (request.good[0] ?? request.bad) === undefined) return stored;
  const firstParent = request.firstParent || !!previous?.plan.hunt?.firstParent;
  const paths = request.paths.length > 0 ? request.paths : (previous?.plan.hunt?.paths ?? []);
  const range = await readRange({ good, bad, firstParent, paths }, process.cwd());
  if (!stored) return applyHints(range, hinted, warn);
  if (idsOf(stored).join() === idsOf(range).join()) return stored;
  throw new UserError(
    `${previous.path} is a hunt of other commits, from ${shortId(stored.good.id)}. Give --resume alone, or start a new hunt.`,
  );
}

/** What the command line leaves open comes from a log of --known, or from the git bisect under way. */
async function readEndsAndHints(
  { ends, walk, hints: hintRequest }: SourceRequest,
  { gitDir, top, bisecting }: Repository & { top: string },
  { invert, stored }: { invert: boolean; stored: HuntSettings | undefined },
  warn: Warn,
): Promise<{ ends: EndsRequest; walk: WalkRequest; hints: Hints | undefined; summary?: string }> {
  const { hints, ends: logged } = await readHints(hintRequest, { repo: top, invert, stored }, warn);
  const good = ends.good.length > 0 ? ends.good : (logged?.good ?? []);
  const bad = ends.bad ?? logged?.bad;
  const given = { ends: { good, bad }, walk, hints };
  if (!bisecting || stored || good.length > 0 || bad !== undefined) return given;
  // During a git bisect, HEAD is wherever that has got to, and may well be good.
  return takeFromBisect({ gitDir, top }, given) ?? given;
}

async function open(request: SourceRequest, base: BaseOfHunt, warn: Warn): Promise<OpenedSource> {
  const repository = await requireWorkTree('Without --list or --good-file, a hunt');
  const { top: repo, gitDir } = repository;
  const { folder } = request;
  const { readOnly, invert } = base;
  const { previous } = base.destination;
  const stored = previous?.plan.hunt;
  const edits = request.edits || stored?.edits;
  if (edits && stored && !stored.edits) throw changedOnResume('--edits');
  if (edits && request.walk.paths.length > 0) throw new UserError('--edits takes no paths.');
  const inPlace = folder.inPlace || !!stored?.origin;
  if (inPlace && base.workers.variables.length > 1) {
    throw new UserError('--in-place has one checkout, so it takes one worker.');
  }
  if (inPlace && !readOnly) await lockReport(checkoutLockPath(gitDir));
  if (request.hints.known.includes(STANDARD_INPUT) && asksPerson(base.steps.steps)) {
    throw new UserError('The answers come from standard input, so --known must name a file.');
  }
  const fetch = request.fetch || stored?.fetch;
  if (fetch && readOnly) warn('--dry-run fetches nothing, so it sees only what is here already.');
  // Hints name commits too, so the history comes first.
  if (fetch && !readOnly) await fetchHistory(request, previous);
  if (previous) await refuseShallowerClone(previous);
  const { ends, walk, hints, summary } = await readEndsAndHints(
    request,
    repository,
    { invert, stored },
    warn,
  );
  if (fetch && !readOnly && ends.good.length > request.ends.good.length) {
    await fetchHistory({ ends, walk }, previous);
  }
  const hinted = { repo, firstParent: stored?.firstParent ?? walk.firstParent, hints };
  const rules = copyRules(folder, repo, base);
  const range =
    request.edits && !stored
      ? await rangeOfEdits(repository, base, rules, warn)
      : await findRange({ ...walk, ...ends }, previous, hinted, warn);
  const copy = edits ? await withoutEdits(rules, range, repo) : rules;
  const earlier = stored && { hunt: stored, visited: (id: string) => idsOf(range).includes(id) };
  const chosen = {
    ...hinted,
    fetch,
    edits,
    subdirectory: stored?.subdirectory ?? relative(repo, process.cwd()),
    paths: stored?.paths ?? walk.paths,
    ...(await patchSettings(base.patches, repo, stored, warn)),
    worktreeDir: folder.worktreeDir ? resolve(folder.worktreeDir) : (stored?.worktreeDir ?? null),
    copy: inPlace ? undefined : copySettings(folder, copy, stored),
    origin: inPlace ? await claimCheckout({ repo, readOnly }, earlier, warn) : null,
  };
  const [newest = range.good] = range.commits;
  const work = { commits: [range.good.id, newest.id], ...base.steps };
  const settings = { ...chosen, ...(await fitFolder(chosen, work, warn)) };
  const candidates = range.commits.filter(({ outsidePaths }) => !outsidePaths).length;
  const searched = edits
    ? `your uncommitted changes to ${shortId(range.good.id)}`
    : range.lookBack
      ? `the history of ${shortId(newest.id)}, looking back for a good end`
      : `${plural(candidates, 'commit')}, ${shortId(range.good.id)}..${shortId(newest.id)}`;
  return {
    range,
    settings,
    summary: summary && !edits ? `${searched}, ${summary}` : searched,
    commit: edits ? range.good : newest,
    inputs: request.hints.known.filter((path) => path !== STANDARD_INPUT),
    copies: await announceCopies(settings, base.inputs, warn),
  };
}

const removeWorktrees = ({ repo, id }: HuntSettings): Promise<void> =>
  removeWorktreesOf({ cwd: repo, env: withoutGitLocation(process.env) }, id);

export const gitDriver: SourceDriver = {
  flagIn: () => undefined,
  open,
  start: removeWorktrees,
  finish: (hunt, warn, force) =>
    hunt.origin ? restoreCheckout(hunt.repo, warn, force) : removeWorktrees(hunt),
  detailsOf: (culprit, { repo }) => readCommitDetails(culprit, { cwd: repo }),
};
