/** Turns a hunt's state into the result that is stored in its journal and shown to the user. */
import type { PoolEnding } from '../engine/pool.ts';
import { type Evidence, type HuntResult, NO_PROOF } from '../model/hunt-result.ts';
import { median } from '../util/stats/quantile.ts';
import { findCaveats } from './caveats.ts';
import { explainOutcome } from './explain-outcome.ts';
import type { HuntOutcome, HuntState } from './hunt-state.ts';
import type { Candidate, Estimate, RateEstimate } from './inference/search.ts';

/** Candidates below this probability are not listed. */
const MIN_LISTED_PROBABILITY = 0.001;

/** How a hunt stopped. `ending` is undefined if it is still running, or was killed. */
export interface Stop {
  ending: PoolEnding | undefined;
  abort: string | undefined;
}

const medianOf = (values: readonly number[]): number | null =>
  values.length > 0 ? median(values) : null;

export function subjectsOf({ range }: HuntState): Map<string, string> {
  return new Map([range.good, ...range.commits].map(({ id, subject }) => [id, subject]));
}

export function evidenceReader(state: HuntState): (commit: string) => Evidence {
  const subjects = subjectsOf(state);
  return (commit) => {
    const {
      runs = 0,
      failures = 0,
      values = [],
      skipped = null,
    } = state.stats.commits.get(commit) ?? {};
    return {
      commit,
      subject: subjects.get(commit) ?? '',
      runs,
      failures,
      median: medianOf(values),
      skipped,
    };
  };
}

function explainStop(
  { ending, abort }: Stop,
  { settings }: HuntState,
): Pick<HuntResult, 'outcome' | 'reason'> {
  const howToResume = 'Go on with "bisector hunt --resume"';
  if (abort) return { outcome: 'aborted', reason: `${abort}. ${howToResume}` };
  if (ending === 'completed' || ending === 'timeout') {
    const limit = ending === 'timeout' ? '--timeout' : '--max-runs';
    return {
      outcome: 'ambiguous',
      reason: `${limit} came before any answer was ${settings.confidence}% sure. ${howToResume}`,
    };
  }
  return { outcome: 'aborted', reason: `the hunt is still running, or was killed. ${howToResume}` };
}

function candidatesOf(outcome: HuntOutcome | undefined, estimate: Estimate): Candidate[] {
  if (outcome?.kind === 'ambiguous') {
    const hidden = new Set(outcome.candidates);
    return estimate.probabilities().filter(({ id }) => hidden.has(id));
  }
  if (outcome && outcome.kind !== 'found') return [];
  return estimate.leaders.filter(
    ({ probability }, rank) => rank === 0 || probability >= MIN_LISTED_PROBABILITY,
  );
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

function metricOf({ calibration, classifier }: HuntState): HuntResult['metric'] {
  if (!calibration || !classifier.metric) return null;
  const { decision, first } = calibration;
  return {
    step: classifier.metric.name,
    good: medianOf(first.samples.good),
    bad: medianOf(first.samples.bad),
    threshold: decision.outcome === 'threshold' ? decision.threshold.limit : null,
  };
}

export function buildResult(state: HuntState, stop: Stop): HuntResult {
  const { stats, plan, range, calibration } = state;
  const { invert } = plan.settings;
  const outcome = stop.abort ? undefined : state.outcome;
  const estimate = state.search.estimate();
  const evidenceAt = evidenceReader(state);
  const culprit = outcome?.kind === 'found' ? outcome.culprit : null;
  const candidates = candidatesOf(outcome, estimate);
  // A parent outside the range is an ancestor of the good end, so that end's runs stand for it.
  const known = subjectsOf(state);
  const parents = range.commits.find(({ id }) => id === culprit)?.parents ?? [];
  const hunted = invert && !calibration ? 'passes' : 'failures';
  const facts = {
    ruledOut: null,
    proof: NO_PROOF,
    failure: null,
    otherFailures: [],
    ...(outcome ? explainOutcome(outcome, state) : explainStop(stop, state)),
    culprit,
    confidence: candidates.reduce((most, { probability }) => Math.max(most, probability), 0),
    candidates: candidates.map(({ id, probability }) => ({ ...evidenceAt(id), probability })),
    parents: [...new Set(parents.map((id) => (known.has(id) ? id : range.good.id)))].map(
      evidenceAt,
    ),
    goodRate: failureRateOf(estimate.goodRate, hunted),
    badRate: failureRateOf(estimate.badRate, hunted),
    metric: metricOf(state),
    runs: stats.runs,
    builds: stats.builds,
    seconds: stats.seconds,
    buildCost: state.buildCost,
  };
  return { ...facts, caveats: findCaveats(facts, state) };
}
