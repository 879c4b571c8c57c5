// Looks whether a failure lasts from a suspect to the bad end, or was fixed and came back.
import type { Proof } from '../../model/hunt-result.ts';
import type { HuntFacts } from '../facts/hunt-facts.ts';
import { descendantsOf } from '../subranges.ts';
import type { Strategy } from '../tasks/task.ts';
import type { HuntContext, Suspect } from './question.ts';
import { check } from './search.ts';

/** Up to this many commits are all tested. Among more, no untested stretch is longer than this part. */
const MOST_CHECKS = 8;
/** From this confidence on, a fix is looked for anywhere, and twice as closely if builds are cheap. */
const THOROUGH = { confidence: 0.99, cheapBuild: 3 };

/** The later commits that touch the lines where the revert conflicts, for each file. Undefined if unknown. */
function touchingByFile(facts: HuntFacts, suspect: string): (string[] | undefined)[] {
  const { conflicts = [] } = facts.recordAt({ ...facts.badEnd, revert: [suspect] })?.checkout ?? {};
  // The commits of a branch, or outside the paths, are not in such a range.
  const isNarrowed = facts.settings.firstParent || facts.settings.paths.length > 0;
  return isNarrowed || conflicts.length === 0
    ? [undefined]
    : conflicts.map(({ commits }) => commits);
}

/** Keeps those that descend from the suspect, and puts the newest first. */
function afterSuspect(facts: HuntFacts, suspect: string, ids?: readonly string[]): string[] {
  const wanted = ids && new Set(ids);
  return descendantsOf(facts.range, suspect).flatMap(({ id }) =>
    (wanted?.has(id) ?? true) ? id : [],
  );
}

const isFew = (commits: string[] | undefined): commits is string[] =>
  !!commits && commits.length <= MOST_CHECKS;

/** The commits that keep the suspect's revert from applying, unless they are many. */
export function commitsInTheWay(facts: HuntFacts, suspect: string): string[] | undefined {
  const files = touchingByFile(facts, suspect);
  const commits = files.every(isFew) ? afterSuspect(facts, suspect, files.flat()) : [];
  return commits.length > 0 ? commits : undefined;
}

function middleOfLongestGap(
  way: readonly string[],
  tested: ReadonlySet<string>,
  longest: number,
): string | undefined {
  const points = [-1, ...way.flatMap((id, index) => (tested.has(id) ? index : [])), way.length];
  const [widest] = points
    .slice(1)
    .map((end, index) => ({ end, length: end - (points[index] ?? end) - 1 }))
    .sort((a, b) => b.length - a.length);
  return widest && widest.length > longest
    ? way[widest.end - Math.ceil(widest.length / 2)]
    : undefined;
}

/**
 * Returns a later commit that is good, or else what was tested. A fix most likely touches the lines
 * of the bug. `isCured` says that the bad end passes with all such commits undone, so that nothing
 * can have brought the failure back after the last of them.
 */
export function* findMend(
  context: HuntContext,
  suspect: Suspect,
  isCured: boolean,
): Strategy<string | Proof['laterCommits']> {
  const { facts } = context;
  const { id, search } = suspect;
  const files = touchingByFile(facts, id);
  const isThorough = facts.confidence >= THOROUGH.confidence;
  const goesByLines = files.every((commits) => commits) && !isThorough;
  const isOpen = (commit: string): boolean => commit !== facts.ends.bad && !facts.skips.has(commit);
  const all = afterSuspect(facts, id).filter(isOpen);
  const touching = (some: (string[] | undefined)[]): string[] =>
    afterSuspect(
      facts,
      id,
      some.flatMap((commits) => commits ?? []),
    )
      .slice(Number(isCured))
      .filter(isOpen);
  const way = goesByLines ? touching(files) : all;
  const checks = MOST_CHECKS * (isThorough && facts.buildCost <= THOROUGH.cheapBuild ? 2 : 1);
  // The search's own visits come first, as their runs may settle them at no cost.
  const seenBad = way.filter((commit) =>
    facts.log.at(search.scope.treeAt(commit)).some((run) => facts.isBad(run, 'any')),
  );
  const queue = [...touching(files.filter(isFew)), ...seenBad];
  const tested = new Set<string>();
  let failing = 0;
  for (;;) {
    const commit = queue.pop() ?? middleOfLongestGap(way, tested, way.length / checks);
    if (commit === undefined)
      return {
        failing,
        chosen: goesByLines && way.every((each) => tested.has(each)) ? 'by-lines' : 'evenly',
      };
    if (tested.has(commit)) continue;
    tested.add(commit);
    const result = yield* check(context, suspect, search.scope.treeAt(commit), 'bad');
    if (result === 'good') return commit;
    failing += Number(result !== 'untestable');
    // A fix that cannot be tested shows in the commit after it.
    const next = all[all.indexOf(commit) - 1];
    if (result === 'untestable' && goesByLines && next && tested.size < 2 * checks)
      queue.push(next);
  }
}
