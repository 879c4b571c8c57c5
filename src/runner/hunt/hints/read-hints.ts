// Reads --suspect, --known and --skip-commits, and applies them to a range.
import { resolve } from 'node:path';
import { isDeepStrictEqual } from 'node:util';
import type { Hints } from '../../../model/hunt-hints.ts';
import type { CommitRange, HuntSettings } from '../../../model/hunt-settings.ts';
import { favouring, TRUST } from '../../../search/hints/weights.ts';
import { realParentsOf } from '../../../search/subranges.ts';
import { commitsTouching, listRevisions, pinRevisions } from '../../../system/git/history.ts';
import { pathInTree } from '../../../system/git/repository.ts';
import { UserError, type Warn } from '../../../util/errors.ts';
import type { HintRequest } from '../request.ts';
import { idsOf } from '../sources/driver.ts';
import type { BisectEnds } from './bisect-log.ts';
import { weighByKnown } from './known-weights.ts';

const FLAGS = { suspects: '--suspect', known: '--known', skips: '--skip-commits' } as const;

function pathFromTop(path: string, repo: string): string {
  const inside = pathInTree(repo, resolve(path));
  if (path !== '' && inside !== undefined) return inside || '.';
  throw new UserError(`--suspect: "${path}" is not inside the checkout ${repo}.`);
}

/** A replay must make the same choices as the hunt did, so a resumed hunt keeps its hints. */
export async function readHints(
  request: HintRequest,
  { repo, invert, stored }: { repo: string; invert: boolean; stored: HuntSettings | undefined },
  warn: Warn,
): Promise<{ hints: Hints | undefined; ends?: BisectEnds }> {
  const cwd = process.cwd();
  const given: Hints = {
    suspects: request.suspects.map((path) => pathFromTop(path, repo)),
    known: [],
    skips: [],
  };
  let ends: BisectEnds | undefined;
  if (request.known.length > 0) {
    const { readKnownResults } = await import('./known-results.ts');
    ({ results: given.known, ends } = await readKnownResults(request.known, { invert, cwd }, warn));
  }
  for (const name of request.skipCommits) {
    given.skips.push({ name, revisions: await pinRevisions(FLAGS.skips, name, cwd) });
  }
  const used = (['suspects', 'known', 'skips'] as const).filter((key) => given[key].length > 0);
  if (!stored) return { hints: used.length > 0 ? given : undefined, ends };
  const other = used.find((key) => !isDeepStrictEqual(given[key], stored.hints?.[key]));
  if (other) throw hintChangedOnResume(FLAGS[other]);
  return { hints: stored.hints };
}

export const hintChangedOnResume = (flag: string): UserError =>
  new UserError(
    `${flag} cannot change in a resumed hunt. Start a new hunt, and give this one's report to --known.`,
  );

/** Why each skipped commit is not tested, by id. */
export async function skippedCommits(
  hints: Hints | undefined,
  cwd: string,
): Promise<Map<string, string>> {
  const reasons = new Map(hints?.bisect?.skips.map((id) => [id, 'git bisect skip']));
  for (const { name, revisions } of hints?.skips ?? []) {
    for (const id of await listRevisions(revisions, cwd)) reasons.set(id, `${FLAGS.skips} ${name}`);
  }
  return reasons;
}

export function withSkips(range: CommitRange, reasons: ReadonlyMap<string, string>): CommitRange {
  if (reasons.size === 0) return range;
  const inside = new Set(range.commits.map(({ id }) => id));
  const others = [range.good.id, ...range.commits.flatMap(realParentsOf)].flatMap((id) => {
    const reason = inside.has(id) ? undefined : reasons.get(id);
    return reason ? [[id, reason]] : [];
  });
  return {
    ...range,
    ...(others.length > 0 && { skipsOutside: Object.fromEntries(others) }),
    commits: range.commits.map((commit) =>
      reasons.has(commit.id) ? { ...commit, skip: reasons.get(commit.id) } : commit,
    ),
  };
}

/** Gives the commits their weights and skips, and warns of hints that have no effect. */
export async function applyHints(
  range: CommitRange,
  { hints, repo: cwd, firstParent }: Pick<HuntSettings, 'hints' | 'repo' | 'firstParent'>,
  warn: Warn,
): Promise<CommitRange> {
  if (!hints) return range;
  const ids = new Set(idsOf(range));
  const skipped = await skippedCommits(hints, cwd);
  for (const { name, revisions } of hints.skips) {
    const named = await listRevisions(revisions, cwd);
    if (!named.some((id) => ids.has(id)))
      warn(`${FLAGS.skips} ${name} names no commit of the range.`);
  }
  const touching: string[][] = [];
  for (const path of hints.suspects) {
    touching.push(await commitsTouching(range, { pathspecs: [path], firstParent }, { cwd }));
    if (touching.at(-1)?.length === 0) warn(`No commit of the range touches --suspect ${path}.`);
  }
  if (hints.known.length > 0 && !hints.known.some(({ commit }) => ids.has(commit)))
    warn('No result of --known is for a commit of the range.');
  const suspected = favouring(withSkips(range, skipped), touching.flat(), TRUST.suspect);
  return weighByKnown(suspected, [...hints.known, ...(hints.bisect?.marks ?? [])]);
}
