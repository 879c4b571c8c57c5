// What a hunt with no ends takes from the git bisect that is under way. It only reads.
import type { Hints } from '../../../model/hunt-hints.ts';
import { readBisection } from '../../../system/git/bisection.ts';
import { plural } from '../../../util/format.ts';
import { type BisectEnds, parseBisectLog } from '../hints/bisect-log.ts';
import type { WalkRequest } from '../request.ts';

export interface FromBisect {
  ends: BisectEnds;
  walk: WalkRequest;
  hints: Hints;
  /** For the first line of the log. */
  summary: string;
}

/** Makes a pathspec start at the top of the checkout, and keeps its magic, as in `:!docs`. */
const fromTop = (path: string): string =>
  path.startsWith(':(') ? `:(top,${path.slice(2)}` : `:/${path.replace(/^:|^\.(?:\/|$)/, '')}`;

/** Adds to the walk and the hints of the command line. Returns undefined before the first mark. */
export function takeFromBisect(
  { gitDir, top }: { gitDir: string; top: string },
  given: { walk: WalkRequest; hints: Hints | undefined },
): FromBisect | undefined {
  const { log, terms, marked, paths, firstParent } = readBisection(gitDir);
  const { marks, ends } = parseBisectLog(log.split('\n'));
  if (marks.length === 0) return undefined;
  const hints = given.hints ?? { suspects: [], known: [], skips: [] };
  const results = marks.map(({ revision, side }) => ({
    commit: revision,
    bad: 0,
    good: 0,
    [side]: 1,
  }));
  const judged = new Set(marks.map(({ revision }) => revision));
  const skips = [...new Set(marked.skip)].filter((id) => !judged.has(id));
  const takesPaths = paths.length > 0 && given.walk.paths.length === 0;
  const taken = [
    `${marked.good.length} ${terms.good}`,
    `${marked.bad.length} ${terms.bad}`,
    ...(skips.length > 0 ? [plural(skips.length, 'skip')] : []),
    ...(takesPaths ? [`only ${paths.join(' ')}`] : []),
  ];
  return {
    ends,
    walk: {
      firstParent: given.walk.firstParent || firstParent,
      paths: takesPaths ? (process.cwd() === top ? paths : paths.map(fromTop)) : given.walk.paths,
    },
    hints: { ...hints, bisect: { marks: results, skips } },
    summary: `from the git bisect under way (${taken.join(', ')})`,
  };
}
