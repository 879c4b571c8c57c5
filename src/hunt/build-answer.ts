import type { PoolEnding } from '../engine/pool.ts';
import { median } from '../stats/quantile.ts';
import type { Answer, Evidence } from './answer.ts';
import { findCaveats } from './caveats.ts';
import { explainFinding } from './explain-finding.ts';
import type { Finding, Inquiry } from './inquiry.ts';
import type { Candidate, Estimate, RateEstimate } from './search/search.ts';

/** Less likely candidates only make the answer longer. */
const WORTH_LISTING = 0.001;

/** How a hunt stopped. No ending: it is still running, or was killed. */
export interface Stop {
  ending: PoolEnding | undefined;
  abort: string | undefined;
}

const medianOf = (values: readonly number[]): number | null =>
  values.length > 0 ? median(values) : null;

export function subjectsOf({ range }: Inquiry): Map<string, string> {
  return new Map([range.good, ...range.commits].map(({ id, subject }) => [id, subject]));
}

export function evidenceReader(inquiry: Inquiry): (commit: string) => Evidence {
  const subjects = subjectsOf(inquiry);
  return (commit) => {
    const {
      runs = 0,
      failures = 0,
      values = [],
      skipped = null,
    } = inquiry.ledger.commits.get(commit) ?? {};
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
  { settings }: Inquiry,
): Pick<Answer, 'outcome' | 'reason'> {
  const goOn = 'Go on with "bisector hunt --resume"';
  if (abort) return { outcome: 'aborted', reason: `${abort}. ${goOn}` };
  if (ending === 'completed' || ending === 'timeout') {
    const limit = ending === 'timeout' ? '--timeout' : '--max-runs';
    return {
      outcome: 'ambiguous',
      reason: `${limit} came before any answer was ${settings.confidence}% sure. ${goOn}`,
    };
  }
  return { outcome: 'aborted', reason: `the hunt is still running, or was killed. ${goOn}` };
}

function candidatesOf(finding: Finding | undefined, estimate: Estimate): Candidate[] {
  if (finding?.outcome === 'ambiguous') {
    const hidden = new Set(finding.candidates);
    return estimate.probabilities().filter(({ id }) => hidden.has(id));
  }
  if (finding && finding.outcome !== 'found') return [];
  return estimate.leaders.filter(
    ({ probability }, rank) => rank === 0 || probability >= WORTH_LISTING,
  );
}

/** The search counts what it hunts, which under --invert is passes. */
function failureRateOf(
  { failures, runs, rate, low, high }: RateEstimate,
  hunted: 'failures' | 'passes',
): Answer['goodRate'] {
  if (hunted === 'failures') return { failures, runs, rate: rate ?? null, low, high };
  return {
    failures: runs - failures,
    runs,
    rate: rate === undefined ? null : 1 - rate,
    low: 1 - high,
    high: 1 - low,
  };
}

function metricOf({ slowdown, observer }: Inquiry): Answer['metric'] {
  if (!slowdown || !observer.metric) return null;
  const { decision, first } = slowdown;
  return {
    step: observer.metric.name,
    good: medianOf(first.samples.good),
    bad: medianOf(first.samples.bad),
    threshold: decision.outcome === 'threshold' ? decision.threshold.limit : null,
  };
}

export function buildAnswer(inquiry: Inquiry, stop: Stop): Answer {
  const { ledger, plan, range, slowdown } = inquiry;
  const { invert } = plan.settings;
  const finding = stop.abort ? undefined : inquiry.finding;
  const estimate = inquiry.search.estimate();
  const evidenceAt = evidenceReader(inquiry);
  const culprit = finding?.outcome === 'found' ? finding.culprit : null;
  const candidates = candidatesOf(finding, estimate);
  // A parent outside the range is behind the good end, whose runs stand for it.
  const known = subjectsOf(inquiry);
  const parents = range.commits.find(({ id }) => id === culprit)?.parents ?? [];
  const hunted = invert && !slowdown ? 'passes' : 'failures';
  const facts = {
    ruledOut: null,
    ...(finding ? explainFinding(finding, inquiry) : explainStop(stop, inquiry)),
    culprit,
    confidence: candidates.reduce((most, { probability }) => Math.max(most, probability), 0),
    candidates: candidates.map(({ id, probability }) => ({ ...evidenceAt(id), probability })),
    parents: [...new Set(parents.map((id) => (known.has(id) ? id : range.good.id)))].map(
      evidenceAt,
    ),
    goodRate: failureRateOf(estimate.goodRate, hunted),
    badRate: failureRateOf(estimate.badRate, hunted),
    metric: metricOf(inquiry),
    runs: ledger.runs,
    builds: ledger.builds,
    seconds: ledger.seconds,
    buildCost: inquiry.buildCost,
  };
  return { ...facts, caveats: findCaveats(facts, inquiry) };
}
