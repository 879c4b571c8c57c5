import type { HuntResult } from '../../model/hunt-result.ts';
import { iterationVerdict } from '../../model/merge-verdicts.ts';
import { findResult, type Iteration } from '../../model/result.ts';
import type { Report } from '../../report/report.ts';
import { describeTree } from '../../util/format.ts';
import { oneLine } from '../../util/plain-text.ts';
import { median } from '../../util/stats/quantile.ts';
import type { HuntSummary } from '../hunt.ts';
import { describeEvidence } from '../text/hunt.ts';

/** A commit with another reverted on top. Its runs say nothing about the plain commit. */
export interface RevertedTree {
  name: string;
  evidence: string;
  iterations: number[];
}

function describeRuns(
  all: readonly Iteration[],
  { superseded }: Report,
  answer: HuntResult,
): string {
  const counted = all.filter(({ n }) => !superseded.has(n));
  const verdicts = counted.map(({ results }) => iterationVerdict(results));
  const values = (answer.metric ? counted : []).flatMap(
    ({ results }) => findResult(results, ({ value }) => value !== undefined)?.value ?? [],
  );
  const runs = verdicts.filter((verdict) => verdict === 'good' || verdict === 'bad').length;
  const problem = all.find(({ visit }) => visit?.problem)?.visit?.problem ?? 'no run gave a result';
  const evidence = describeEvidence(
    {
      runs,
      failures: verdicts.filter((verdict) => verdict === 'bad').length,
      median: values.length > 0 ? median(values) : null,
      skipped: runs === 0 ? problem : null,
    },
    answer,
  );
  const { reverted } = (runs > 0 && all.findLast(({ visit }) => visit)?.visit) || {};
  if (reverted === 'partly') return `${evidence}, with only a part of the revert`;
  return reverted === 'conflict' ? `${evidence}, without the revert, which conflicts` : evidence;
}

/** A set of changes outside the range, or a tree inside the culprit, is listed in the same way. */
export function revertedTrees(report: Report, { answer, others }: HuntSummary): RevertedTree[] {
  const subjects = new Map(others.map(({ commit, subject }) => [commit, oneLine(subject)]));
  const trees = new Map<string, Iteration[]>();
  const levels = new Set<string>();
  for (const iteration of report.iterations) {
    const { commit = '', revert, narrowing } = iteration;
    if (!revert && !narrowing && !subjects.has(commit)) continue;
    if (narrowing) levels.add(narrowing);
    const level = narrowing ? `Narrowing ${[...levels].indexOf(narrowing) + 1}: ` : '';
    const name =
      revert || narrowing
        ? level + describeTree({ commit, revert })
        : `${commit}: ${subjects.get(commit)}`;
    const own = trees.get(name) ?? [];
    own.push(iteration);
    trees.set(name, own);
  }
  return [...trees].map(([name, own]) => ({
    name,
    evidence: describeRuns(own, report, answer),
    iterations: own.map(({ n }) => n),
  }));
}
