/** Looks whether a failure lasts from a suspect to the bad end, or was fixed and came back. */
import { treeKey } from '../run-log.ts';
import type { Strategy } from '../stages/stage.ts';
import type { Progress, Suspect } from './find-suspect.ts';
import { check } from './prove.ts';
import { descendantsOf } from './subranges.ts';

/** No untested stretch may be longer than this part of the way: less if builds are cheap. */
const LONGEST_GAP = { dear: 1 / 8, cheap: 1 / 16 };
/** Builds are cheap up to this many runs each. */
const CHEAP_BUILD = 3;

/** Returns a descendant of the suspect that is good, if it finds one, and how many were bad. */
export function* findGoodDescendant(
  progress: Progress,
  suspect: Suspect,
): Strategy<{ good?: string; badCount: number }> {
  const { evidence } = progress;
  const way = descendantsOf(evidence.range, suspect.commit)
    .slice(1)
    .filter(({ skip }) => !skip);
  const longest = way.length * LONGEST_GAP[evidence.buildCost <= CHEAP_BUILD ? 'cheap' : 'dear'];
  const looked = new Set<number>();
  let badCount = 0;
  // The search's own visits come first, as their runs may settle them at no cost.
  const seenBad = new Set(
    evidence.log.runs.flatMap((run) => (evidence.isBad(run) ? treeKey(run) : [])),
  );
  const queue = way.flatMap(({ id }, index) => (seenBad.has(id) ? index : []));
  for (;;) {
    const index = queue.pop() ?? middleOfLongestGap([-1, ...looked, way.length], longest);
    const commit = way[index ?? -1]?.id;
    if (index === undefined || commit === undefined) return { badCount };
    looked.add(index);
    const result = yield* check(progress, suspect, { commit }, 'bad');
    if (result === 'good') return { good: commit, badCount };
    if (result === 'bad') badCount++;
  }
}

function middleOfLongestGap(points: number[], longest: number): number | undefined {
  const sorted = points.toSorted((a, b) => a - b);
  const [widest] = sorted
    .slice(1)
    .map((end, index) => ({ end, length: end - (sorted[index] ?? end) - 1 }))
    .sort((a, b) => b.length - a.length);
  return widest && widest.length > longest ? widest.end - Math.ceil(widest.length / 2) : undefined;
}
