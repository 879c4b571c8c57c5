/** Turns a hunt's state into the result that is stored in its journal and shown to the user. */
import type { PoolEnding } from '../engine/pool.ts';
import { numbersOf } from '../model/file-changes.ts';
import { type Evidence, type HuntResult, NO_PROOF } from '../model/hunt-result.ts';
import { median } from '../util/stats/quantile.ts';
import { findCaveats } from './caveats.ts';
import { explainOutcome } from './explain-outcome.ts';
import type { HuntEvidence } from './hunt-evidence.ts';
import type { HuntOutcome } from './hunt-outcome.ts';
import type { HuntState } from './hunt-state.ts';
import type { Candidate, Estimate, RateEstimate } from './inference/search.ts';
import { commitOf, parentsOf } from './strategy/subranges.ts';

/** Candidates below this probability are not listed. */
const MIN_LISTED_PROBABILITY = 0.001;

/** How a hunt stopped. `ending` is undefined if it is still running, or was killed. */
export interface Stop {
  ending: PoolEnding | undefined;
  abort: string | undefined;
}

const medianOf = (values: readonly number[]): number | null =>
  values.length > 0 ? median(values) : null;

export function subjectReader({ range, source }: HuntEvidence): (id: string) => string {
  const subjects = new Map([range.good, ...range.commits].map(({ id, subject }) => [id, subject]));
  return (id) => source.changes?.describe(id) ?? subjects.get(id) ?? '';
}

export function evidenceReader(evidence: HuntEvidence): (commit: string) => Evidence {
  const subjectOf = subjectReader(evidence);
  return (commit) => {
    const { runs = 0, failures = 0, values = [] } = evidence.stats.commits.get(commit) ?? {};
    const skipped = evidence.whyUntestable({ commit }) ?? null;
    const worse = values.filter((value) => evidence.isBad({ value })).length;
    const subject = subjectOf(commit);
    return { commit, subject, runs, failures: failures + worse, median: medianOf(values), skipped };
  };
}

function explainStop(
  { ending, abort }: Stop,
  { settings, log }: HuntEvidence,
): Pick<HuntResult, 'outcome' | 'reason'> {
  const howToResume = 'Go on with "bisector hunt --resume"';
  // With no run to keep, a new hunt is better: a resumed one refuses a mended --test or --build.
  if (abort && log.runs.length === 0) return { outcome: 'aborted', reason: abort };
  if (abort) return { outcome: 'aborted', reason: `${abort}. ${howToResume}` };
  if (ending === 'completed' || ending === 'timeout') {
    const byRuns = settings.maxRuns === null ? 'the limit on the runs of a hunt' : '--max-runs';
    const limit = ending === 'timeout' ? '--timeout' : byRuns;
    return {
      outcome: 'ambiguous',
      reason: `${limit} came before any answer was ${settings.confidence}% sure. ${howToResume}`,
    };
  }
  return { outcome: 'aborted', reason: `the hunt is still running, or was killed. ${howToResume}` };
}

function candidatesOf(outcome: HuntOutcome | undefined, estimate: Estimate): Candidate[] {
  const only = (ids: readonly string[]): Candidate[] => {
    const wanted = new Set(ids);
    return estimate.probabilities().filter(({ id }) => wanted.has(id));
  };
  const leaders = estimate.leaders.filter(
    ({ probability }, rank) => rank === 0 || probability >= MIN_LISTED_PROBABILITY,
  );
  if (!outcome) return leaders;
  if (outcome.kind === 'ambiguous' || outcome.kind === 'short-list')
    return only(outcome.candidates);
  if (
    outcome.kind === 'masked' ||
    outcome.kind === 'untested-parent' ||
    outcome.kind === 'same-outputs'
  )
    return only([outcome.suspect]);
  if (outcome.kind !== 'found') return [];
  // The others share what the proof leaves, in the proportions that the search gave them.
  const { culprit: id, probability } = outcome;
  const others = leaders.filter((leader) => leader.id !== id);
  const left = Math.max(
    1 - probability,
    1 - (leaders.find((leader) => leader.id === id)?.probability ?? 0),
  );
  const scaled = others.map((other) => ({
    ...other,
    probability: (other.probability * (1 - probability)) / left,
  }));
  return [{ id, probability }, ...scaled];
}

/**
 * The message of the hunted failure: the bad end's latest, or else the culprit's, or else any.
 * Under --invert it is the failure that was fixed, as the fix's parent or the good end shows it.
 */
function failureOf(
  { log, ends, plan, range }: HuntEvidence,
  culprit: string | null,
): string | null {
  const failed = log.runs.filter(({ failure, revert }) => failure && revert === undefined);
  const at = (id: string | null) => failed.findLast(({ commit }) => commit === id);
  const fix = culprit === null ? undefined : commitOf(range, culprit);
  const places = plan.settings.invert
    ? [...(fix ? parentsOf(fix) : []), ends.good]
    : [ends.bad, culprit];
  return (places.map(at).find(Boolean) ?? failed.at(-1))?.failure?.message ?? null;
}

/** Converts the search's counts to failures. Under --invert the search counts passes. */
function failureRateOf(
  { failures, runs, rate, low, high }: RateEstimate,
  hunted: 'failures' | 'passes',
): HuntResult['goodRate'] {
  if (hunted === 'failures') return { failures, runs, rate: rate ?? null, low, high };
  return {
    failures: runs - failures,
    runs,
    rate: rate === undefined ? null : 1 - rate,
    low: 1 - high,
    high: 1 - low,
  };
}

export function failureRates(
  { goodRate, badRate }: Estimate,
  { plan, metric }: HuntEvidence,
): Pick<HuntResult, 'goodRate' | 'badRate'> {
  const hunted = plan.settings.invert && !metric ? 'passes' : 'failures';
  return { goodRate: failureRateOf(goodRate, hunted), badRate: failureRateOf(badRate, hunted) };
}

function metricOf({ metric }: HuntEvidence, outcome?: HuntOutcome): HuntResult['metric'] {
  if (!metric) return null;
  const hasNone = outcome?.kind === 'same-value' || outcome?.kind === 'value-reversed';
  return {
    step: metric.step.name,
    ...metric.medians,
    threshold: hasNone ? null : metric.threshold,
  };
}

export function buildResult(state: HuntState, stop: Stop): HuntResult {
  const { evidence } = state;
  const { stats, range, failureKinds } = evidence;
  const atLimit = stop.ending === 'completed' || stop.ending === 'timeout';
  const outcome = stop.abort
    ? undefined
    : (state.outcome ?? (atLimit ? state.outcomeAtLimit : undefined));
  const found = outcome?.kind === 'found' ? outcome : undefined;
  const estimate = state.search.estimate();
  const evidenceAt = evidenceReader(evidence);
  const culprit = found?.culprit ?? null;
  const { changes } = evidence.source;
  // A set of changes is no single place in a search, so it has neither rivals nor parents.
  const set = changes && found && numbersOf(found.culprit);
  const candidates = range.lookBack
    ? []
    : candidatesOf(outcome, estimate).slice(0, set ? 1 : undefined);
  const culpritCommit = found && !set ? commitOf(range, found.culprit) : undefined;
  const facts = {
    ruledOut: null,
    ...(outcome ? explainOutcome(outcome, state) : explainStop(stop, evidence)),
    culprit,
    changes: set?.map((number) => changes?.textOf(number) ?? ''),
    proof: found?.proof ?? NO_PROOF,
    failure: failureOf(evidence, culprit),
    otherFailures: failureKinds.others.map(({ message, commits }) => ({
      message,
      commits: [...commits],
    })),
    confidence: candidates.reduce((most, { probability }) => Math.max(most, probability), 0),
    candidates: candidates.map(({ id, probability }) => ({ ...evidenceAt(id), probability })),
    parents: (culpritCommit ? parentsOf(culpritCommit) : []).map(evidenceAt),
    ...failureRates(estimate, evidence),
    metric: metricOf(evidence, outcome),
    runs: stats.runs,
    builds: stats.builds,
    seconds: stats.seconds,
    buildCost: evidence.buildCost,
  };
  return { ...facts, caveats: findCaveats(facts, state, found) };
}
