import type { Evidence, HuntResult } from '../model/hunt-result.ts';
import type { HuntSettings } from '../model/hunt-settings.ts';
import type { HuntSource } from '../model/hunt-source.ts';
import type { Report } from '../report/report.ts';
import { buildResult, evidenceReader } from '../search/answer/build-result.ts';
import { EachTestHunt } from '../search/each-test/each-test-hunt.ts';
import { factsOf, historyOf } from '../search/facts/history.ts';
import { HuntState } from '../search/hunt-state.ts';
import { sum } from '../search/inference/rates.ts';
import { UserError } from '../util/errors.ts';

export interface HuntCommit extends Evidence {
  probability: number;
  visits: number;
  /** Whether --patch applied to this commit. Null without a patch. */
  patched: boolean | null;
}

/** What every format needs to show a hunt. */
export interface HuntSummary {
  answer: HuntResult;
  settings: HuntSettings;
  source: HuntSource;
  /** False while a hunt with no --good has not found one. */
  hasGoodEnd: boolean;
  /** The good end, then the whole range from its oldest commit to the bad end. */
  commits: HuntCommit[];
  /** What was visited outside the range, such as other sets of changes, in that order. */
  others: HuntCommit[];
}

/** The answer's own probabilities stay as the user was told them. The other commits share the rest. */
function probabilitiesOf(
  state: HuntState,
  { candidates, culprits }: HuntResult,
): Map<string, number> {
  if (culprits) {
    const all = culprits.flatMap((group) => group.candidates);
    const rising = all.sort((a, b) => a.probability - b.probability);
    return new Map(rising.map(({ commit, probability }) => [commit, probability]));
  }
  const stated = new Map(candidates.map(({ commit, probability }) => [commit, probability]));
  const others = state
    .plainSearch()
    .estimate()
    .probabilities()
    .filter(({ id }) => !stated.has(id));
  const left = Math.max(0, 1 - sum([...stated.values()]));
  const scale = Math.min(1, left / sum(others.map(({ probability }) => probability)) || 0);
  return new Map([
    ...others.map(({ id, probability }) => [id, probability * scale] as const),
    ...stated,
  ]);
}

export function summarizeHunt(report: Report): HuntSummary {
  const { range } = report.header;
  if (!range) throw new UserError(`${report.path} is damaged: it is a hunt with no commits.`);
  const history = historyOf(report.plan, range, report);
  const facts = factsOf(history);
  const state = new HuntState(facts, history.decisions);
  // A hunt that was killed has no answer, and shows what it had decided by then.
  const stop = { ending: report.end?.ending, abort: report.end?.abort };
  const answer =
    report.answer ??
    (facts.settings.eachTest ? new EachTestHunt(history).result(stop) : buildResult(state, stop));
  const evidenceAt = evidenceReader(facts);
  const probabilities = probabilitiesOf(state, answer);
  const { settings, source } = facts;
  const describe = (id: string): HuntCommit => {
    const { visits = 0, checkout } = facts.recordAt({ commit: id }) ?? {};
    return {
      ...evidenceAt(id),
      probability: probabilities.get(id) ?? 0,
      visits,
      patched: checkout?.patched ?? null,
    };
  };
  const ids = new Set([range.good, ...range.commits.toReversed()].map(({ id }) => id));
  const visited = source.changes ? report.iterations.map(({ commit = '' }) => commit) : [];
  const others = [...new Set(visited)].filter((id) => !ids.has(id));
  return {
    answer,
    settings,
    source,
    hasGoodEnd: !range.lookBack,
    commits: [...ids].map(describe),
    others: others.map(describe),
  };
}
