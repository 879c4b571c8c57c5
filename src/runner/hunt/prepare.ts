import { join, relative, resolve } from 'node:path';
import {
  type CommitRange,
  type CopyRules,
  type HuntSettings,
  patchesOf,
} from '../../model/hunt-settings.ts';
import type { LoopSettings } from '../../model/plan.ts';
import { lockReport } from '../../report/lock.ts';
import type { Report } from '../../report/report.ts';
import { historyOf, replay } from '../../search/hunt-state.ts';
import { adaptStepsToHunt } from '../../search/hunt-steps.ts';
import { readPatches } from '../../system/git/patches.ts';
import { readRange } from '../../system/git/range.ts';
import { requireWorkTree } from '../../system/git/repository.ts';
import { UserError, type Warn } from '../../util/errors.ts';
import { randomHex } from '../../util/files.ts';
import { plural, shortId } from '../../util/format.ts';
import {
  assemblePlan,
  type Prepared,
  prepareSession,
  type SessionRequest,
} from '../session/prepare.ts';
import { DEFAULT_SETTINGS, mergeSettings } from '../session/settings.ts';
import { claimCheckout } from '../workspace/in-place-folder.ts';
import { announceCopies, type CopyRequest, copyRules } from './copies.ts';

const DEFAULT_CONFIDENCE = 95;

export interface HuntRequest extends SessionRequest, CopyRequest {
  good: string[];
  bad: string | undefined;
  firstParent: boolean;
  paths: string[];
  settings: Partial<LoopSettings>;
  confidence: number | undefined;
  maxRuns: number | null | undefined;
  buildCost: number | undefined;
  noProof: boolean;
  patches: string[];
  inPlace: boolean;
  worktreeDir: string | undefined;
  flags: NonNullable<HuntSettings['flags']>;
}

export interface PreparedHunt extends Prepared {
  range: CommitRange;
  hunt: HuntSettings;
  /** The untracked and ignored paths that each worktree gets. */
  copies: string[];
}

const changedOnResume = (flag: string): UserError =>
  new UserError(
    `${flag} is not what the resumed hunt used, and their runs cannot be mixed. Start a new hunt.`,
  );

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

async function findRange(request: HuntRequest, previous: Report | undefined): Promise<CommitRange> {
  const stored = previous?.header.range;
  const good = request.good.length > 0 ? request.good : stored && goodEndsOf(stored);
  const bad = request.bad ?? stored?.commits[0]?.id;
  if (good === undefined || bad === undefined) {
    throw new UserError('A hunt needs both ends: --good REV --bad REV.');
  }
  const narrowed = request.firstParent || request.paths.length > 0;
  if (stored && !narrowed && (request.good[0] ?? request.bad) === undefined) return stored;
  const firstParent = request.firstParent || !!previous?.plan.hunt?.firstParent;
  const paths = request.paths.length > 0 ? request.paths : (previous?.plan.hunt?.paths ?? []);
  const range = await readRange({ good, bad, firstParent, paths }, process.cwd());
  const idsOf = (some: CommitRange): string =>
    [some.good, ...some.commits].map(({ id }) => id).join();
  if (!stored || idsOf(stored) === idsOf(range)) return stored ?? range;
  throw new UserError(
    `${previous.path} is a hunt of other commits, from ${shortId(stored.good.id)}. Give --resume alone, or start a new hunt.`,
  );
}

/** Lifts a limit that a resumed hunt has already reached, or nothing would be left to resume. */
function remainingLimit(previous: Report | undefined, range: CommitRange): number | null {
  const limit = previous?.plan.hunt?.maxRuns ?? null;
  if (!previous || limit === null) return null;
  return replay(historyOf(previous.plan, range, previous)).evidence.stats.runs < limit
    ? limit
    : null;
}

/** A resumed hunt adds to the flags that it started with, unless its report lacks them. */
function flagsToRepeat({ flags }: HuntRequest, stored: HuntSettings | undefined) {
  if (!stored?.flags) return stored ? undefined : flags;
  const option = [...(stored.flags.option ?? []), ...(flags.option ?? [])];
  return { ...stored.flags, ...flags, ...(option.length > 0 && { option }) };
}

async function huntSettings(
  request: HuntRequest,
  {
    repo,
    range,
    previous,
    copy,
  }: { repo: string; range: CommitRange; previous: Report | undefined; copy: CopyRules },
  warn: Warn,
): Promise<HuntSettings> {
  const stored = previous?.plan.hunt;
  const inPlace = request.inPlace || !!stored?.origin;
  const visited = (commit: string): boolean =>
    [range.good, ...range.commits].some(({ id }) => id === commit);
  const earlier = stored && { hunt: stored, visited };
  const patches = await patchSettings(request.patches, repo, stored, warn);
  return {
    id: stored?.id ?? randomHex(8),
    repo,
    subdirectory: stored?.subdirectory ?? relative(repo, process.cwd()),
    firstParent: stored?.firstParent ?? request.firstParent,
    paths: stored?.paths ?? request.paths,
    confidence: request.confidence ?? stored?.confidence ?? DEFAULT_CONFIDENCE,
    maxRuns: request.maxRuns === undefined ? remainingLimit(previous, range) : request.maxRuns,
    buildCost: request.buildCost ?? stored?.buildCost ?? null,
    proof: !request.noProof && (stored?.proof ?? true),
    ...patches,
    worktreeDir: request.worktreeDir ? resolve(request.worktreeDir) : (stored?.worktreeDir ?? null),
    flags: flagsToRepeat(request, stored),
    copy: inPlace ? undefined : copySettings(request, copy, stored),
    origin: inPlace
      ? await claimCheckout({ repo, readOnly: request.readOnly }, earlier, warn)
      : null,
  };
}

export async function prepareHunt(request: HuntRequest, warn: Warn): Promise<PreparedHunt> {
  const repository = await requireWorkTree('A hunt');
  const repo = repository.top;
  const resumable = ({ plan }: Report): boolean => plan.hunt !== undefined;
  const context = { kind: 'hunt', repository, commit: repository.head, resumable } as const;
  const base = await prepareSession(request, context, warn);
  const { steps, destination } = base;
  const { previous } = destination;
  adaptStepsToHunt(steps.steps, steps.origins);
  const other = request.inline.find(
    ({ fields }) =>
      !steps.steps.some(({ options }) =>
        ['cmd', 'measure'].every((key) => options[key] === fields.get(key)?.value),
      ),
  );
  if (previous && other) throw changedOnResume(other.at);
  const inPlace = request.inPlace || previous?.plan.hunt?.origin;
  if (inPlace && base.workers.variables.length > 1) {
    throw new UserError('--in-place has one checkout, so it takes one worker.');
  }
  if (inPlace && !request.readOnly)
    await lockReport(join(repository.gitDir, 'bisector', 'checkout'));
  const range = await findRange(request, previous);
  const copy = copyRules(request, repo, base);
  const hunt = await huntSettings(request, { repo, range, previous, copy }, warn);
  const copies = await announceCopies(hunt, base.inputs, warn);
  const settings = mergeSettings(previous?.plan.settings ?? DEFAULT_SETTINGS, request.settings);
  const plan = assemblePlan(base, { settings, hunt }, warn);
  const [bad = range.good] = range.commits;
  const candidates = range.commits.filter(({ outsidePaths }) => !outsidePaths).length;
  const opening = `Hunting through ${plural(candidates, 'commit')}, ${shortId(range.good.id)}..${shortId(bad.id)}, to ${hunt.confidence}% confidence.`;
  return { ...base, commit: bad, plan, opening, range, hunt, copies };
}
