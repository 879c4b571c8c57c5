/** Picks untried commits of a region to test, steering around stretches of untestable ones. */
import type { Observations } from './observations.ts';
import type { Region } from './region.ts';
import { spread } from './region.ts';

export interface Probe {
  commit: number;
  /** The estimated chance that the commit is untestable. */
  risk: number;
}

/** Untried commits that follow one another, next to an untestable one. */
interface Gap {
  commits: number[];
  riskAt(index: number): number;
}

/** A stretch counts as wholly untestable once it has no gap longer than this part of it. */
const STRETCH_RESOLUTION = 1 / 8;

/** The expected length of an untestable stretch: a build stays broken until a commit repairs it. */
const TYPICAL_STRETCH = 3;

/** Finding probes walks the whole region, and most runs change nothing about them. */
const probeCache = new WeakMap<Region, { key: string; probes: readonly Probe[] }>();

/** Returns about `count` untried commits spread over the region, or none if it cannot be split. */
export function probesOf(region: Region, seen: Observations, count: number): readonly Probe[] {
  const key = `${count} ${seen.tested.size} ${seen.untestable.size}`;
  const last = probeCache.get(region);
  const probes = last?.key === key ? last.probes : findProbes(region, seen, count);
  probeCache.set(region, { key, probes });
  return probes;
}

function findProbes(region: Region, seen: Observations, count: number): Probe[] {
  const splitters = spread(region.splitters, count).filter((commit) => !seen.tested.has(commit));
  const gaps = openGaps(region, seen);
  if (!gaps) return splitters.map((commit) => ({ commit, risk: 0 }));
  // The middle of each gap is offered too, so the edges of a stretch are found by bisection.
  return gaps.flatMap(({ commits, riskAt }) =>
    commits.flatMap((commit, index) =>
      index === commits.length >> 1 || splitters.includes(commit)
        ? [{ commit, risk: riskAt(index) }]
        : [],
    ),
  );
}

/** The gaps that may still hold a testable commit, or undefined if nothing here is untestable. */
function openGaps({ candidates }: Region, { untestable, tested }: Observations): Gap[] | undefined {
  if (untestable.size === 0) return undefined;
  // Topological order keeps each line of history together, so nearby candidates are neighbours.
  const unseen = candidates.filter((commit) => !tested.has(commit));
  const broken: number[] = [];
  for (const [index, commit] of unseen.entries()) if (untestable.has(commit)) broken.push(index);
  const [first, last] = [broken[0], broken.at(-1)];
  if (first === undefined || last === undefined) return undefined;

  const length = last - first + 1;
  const inner = broken
    .slice(1)
    .map((end, index) => unseen.slice((broken[index] ?? first) + 1, end))
    .filter((commits) => commits.length > length * STRETCH_RESOLUTION)
    .map((commits) => ({ commits, riskAt: () => broken.length / (broken.length + 1) }));
  return [
    outerGap(unseen.slice(0, first).reverse(), length),
    outerGap(unseen.slice(last + 1), length),
    ...inner,
  ];
}

/**
 * A gap whose commits lead away from the stretch. A long stretch is likely to go on further, so the
 * risk at distance d is reach / (reach + d) · (1 − d / (gap length + 1)).
 */
function outerGap(commits: number[], stretchLength: number): Gap {
  const reach = stretchLength + TYPICAL_STRETCH;
  return {
    commits,
    riskAt: (index) => (reach / (reach + index + 1)) * (1 - (index + 1) / (commits.length + 1)),
  };
}
