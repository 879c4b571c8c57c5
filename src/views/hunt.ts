import type { Evidence, HuntResult } from '../model/hunt-result.ts';
import type { HuntSettings } from '../model/hunt-settings.ts';
import type { HuntSource } from '../model/hunt-source.ts';
import type { Report } from '../report/report.ts';
import { buildResult, evidenceReader } from '../search/build-result.ts';
import { historyOf, replay } from '../search/hunt-state.ts';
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

export function summarizeHunt(report: Report): HuntSummary {
  const { range } = report.header;
  if (!range) throw new UserError(`${report.path} is damaged: it is a hunt with no commits.`);
  const state = replay(historyOf(report.plan, range, report));
  state.advance();
  // Prefer the stored result: the user was told it, and a later release may compute another.
  const stop = { ending: report.end?.ending, abort: report.end?.abort };
  const answer = report.answer ?? buildResult(state, stop);
  const evidenceAt = evidenceReader(state.evidence);
  const estimates = state.search.estimate().probabilities();
  const probabilities = new Map(estimates.map(({ id, probability }) => [id, probability]));
  // The answer's own probabilities allow for the proof, and stay as the user was told them.
  for (const { commit, probability } of answer.candidates) probabilities.set(commit, probability);
  const { stats, settings, source } = state.evidence;
  const describe = (id: string): HuntCommit => {
    const { visits = 0, patched = null } = stats.commits.get(id) ?? {};
    return { ...evidenceAt(id), probability: probabilities.get(id) ?? 0, visits, patched };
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
