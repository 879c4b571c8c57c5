import type { CommitRange } from '../../model/hunt-settings.ts';
import type { HuntSource } from '../../model/hunt-source.ts';
import { plural, shortId } from '../../util/format.ts';
import { oneLine } from '../../util/plain-text.ts';

/** What the user called the ends. A full id is shortened, and an old report has only ids. */
export function endNames(
  { names, good, commits }: CommitRange,
  showId = shortId,
): { good: string; bad: string } {
  const shown = (name: string): string => oneLine(showId(name));
  return {
    good: (names?.good ?? [good.id]).map(shown).join(', '),
    bad: shown(names?.bad ?? commits[0]?.id ?? ''),
  };
}

/** As in `v1.0..main (3f2a61c09b7e..978f14999990, 64 commits)`. */
export function describeRange(range: CommitRange, { noun, isInGit, showId }: HuntSource): string {
  const { good, bad } = endNames(range, showId);
  if (range.lookBack) return `the history of ${bad}, with no good end so far`;
  const named = `${good}..${bad}`;
  const ids = `${shortId(range.good.id)}..${shortId(range.commits[0]?.id ?? '')}`;
  return `${named} (${named === ids || !isInGit ? '' : `${ids}, `}${plural(range.commits.length, noun)})`;
}

/** Says which end a commit is, if it is one. */
export function endLabel(range: CommitRange, commit: string): string | undefined {
  const side = commit === range.good.id ? 'good' : commit === range.commits[0]?.id && 'bad';
  if (!side || (side === 'good' && range.lookBack)) return undefined;
  if (side === 'good' && range.goodIsMergeBase) return 'merge base';
  const name = endNames(range)[side];
  const isOneName = !commit.startsWith(name) && !(side === 'good' && range.goodEnds);
  return isOneName ? `${side} end ${name}` : `${side} end`;
}
