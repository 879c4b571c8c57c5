// Turns the results of the groups of test cases into one answer.
import type { GroupResult, HuntResult } from '../../model/hunt-result.ts';
import { briefList, plural } from '../../util/format.ts';
import type { HuntFacts } from '../facts/hunt-facts.ts';
import type { CaseReadings } from './case-readings.ts';

/** The first of these that any group has is the outcome of the hunt. */
const DECIDING = ['aborted', 'ambiguous', 'found', 'no-difference'] as const;

const countCases = (groups: readonly GroupResult[]): number =>
  groups.reduce((total, { tests }) => total + tests.length, 0);

function keyOf({ outcome, culprit, reason, candidates }: GroupResult): string {
  const among = outcome === 'ambiguous' ? candidates.map(({ commit }) => commit).sort() : [];
  return culprit ?? [outcome, reason, ...among].join('\n');
}

/** Joins the groups that have one answer. The weakest of their proofs stands for all. */
function joinEqual(groups: readonly GroupResult[]): GroupResult[] {
  const joined = new Map<string, GroupResult>();
  for (const group of groups) {
    const other = joined.get(keyOf(group)) ?? group;
    const isWeaker = group.proof.method === 'none' || group.confidence < other.confidence;
    joined.set(keyOf(group), {
      ...(isWeaker ? group : other),
      tests: [...new Set([...other.tests, ...group.tests])].sort(),
      caveats: [...new Set([...other.caveats, ...group.caveats])],
    });
  }
  return [...joined.values()];
}

function withNewCases(group: GroupResult, { everPassed }: CaseReadings): GroupResult {
  const added = group.culprit ? group.tests.filter((id) => !everPassed.has(id)) : [];
  if (added.length === 0) return group;
  const caveat = `${briefList(added, 3)} did not run before the culprit, which added or enabled it. The fault that it shows may be older`;
  return { ...group, caveats: [...group.caveats, caveat] };
}

function explain(groups: readonly GroupResult[], deciding: GroupResult): string {
  const found = groups.filter(({ culprit }) => culprit);
  const [all, explained] = [countCases(groups), countCases(found)];
  const cases = plural(all, 'failing case');
  const fact =
    found.length === 0
      ? `no culprit was found for the ${cases}`
      : `${plural(found.length, 'culprit')} for ${explained < all ? `${explained} of ` : ''}${cases}`;
  if (deciding.culprit || deciding.outcome === 'no-difference') return fact;
  return `${fact}. For ${briefList(deciding.tests, 1)}, ${deciding.reason}`;
}

export function joinResults(
  results: readonly GroupResult[],
  { stats, buildCost, settings }: HuntFacts,
  readings: CaseReadings,
): HuntResult {
  const cost = { runs: stats.runs, builds: stats.builds, seconds: stats.seconds, buildCost };
  const shared = settings.caveats ?? [];
  const culprits = joinEqual(results)
    .map((group) => ({ ...group, caveats: group.caveats.filter((one) => !shared.includes(one)) }))
    .map((group) => ({ ...withNewCases(group, readings), ...cost }))
    .sort((a, b) => Number(!a.culprit) - Number(!b.culprit) || b.tests.length - a.tests.length);
  const [deciding] = DECIDING.flatMap((one) => culprits.filter(({ outcome }) => outcome === one));
  const { tests: _tests, ...result } = deciding as GroupResult;
  const { gapAtBadEnd: gap } = readings;
  const caveats = [...shared, ...(gap ? [`more cases may fail at the bad end: ${gap}`] : [])];
  return { ...result, reason: explain(culprits, deciding as GroupResult), caveats, culprits };
}
