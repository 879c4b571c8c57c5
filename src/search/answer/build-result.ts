/** Turns a hunt's state into the result that is stored in its journal and shown to the user. */
import type { PoolEnding } from '../../engine/pool.ts';
import { numbersOf } from '../../model/file-changes.ts';
import { type Evidence, type HuntResult, NO_PROOF } from '../../model/hunt-result.ts';
import { oneLine } from '../../util/plain-text.ts';
import { median } from '../../util/stats/quantile.ts';
import type { HuntFacts } from '../facts/hunt-facts.ts';
import type { HuntOutcome } from '../hunt-outcome.ts';
import type { HuntState } from '../hunt-state.ts';
import type { Candidate, Estimate, RateEstimate } from '../inference/estimate.ts';
import { commitOf, realParentsOf } from '../subranges.ts';
import { findCaveats } from './caveats.ts';
import { explainOutcome } from './explain-outcome.ts';

/** Candidates below this probability are not listed. */
const MIN_LISTED_PROBABILITY = 0.001;

/** How a hunt stopped. `ending` is undefined if it is still running, or was killed. */
export interface Stop {
  ending: PoolEnding | undefined;
  abort: string | undefined;
}

const medianOf = (values: readonly number[]): number | null =>
  values.length > 0 ? median(values) : null;

export function subjectReader({ range, source }: HuntFacts): (id: string) => string {
  const subjects = new Map([range.good, ...range.commits].map(({ id, subject }) => [id, subject]));
  return (id) => source.changes?.describe(id) ?? subjects.get(id) ?? '';
}

export function evidenceReader(facts: HuntFacts): (commit: string) => Evidence {
  const subjectOf = subjectReader(facts);
  return (commit) => {
    const { runs = 0, failures = 0, values = [] } = facts.recordAt({ commit }) ?? {};
    const skipped = facts.whyUntestable({ commit }) ?? null;
    const worse = values.filter((value) => facts.isBad({ value }, 'any')).length;
    const subject = subjectOf(commit);
    return { commit, subject, runs, failures: failures + worse, median: medianOf(values), skipped };
  };
}

function explainStop(
  { ending, abort }: Stop,
  { facts, openSuspect }: HuntState,
): Pick<HuntResult, 'outcome' | 'reason'> {
  const { settings, log, source } = facts;
  const name =
    openSuspect &&
    oneLine(`${source.showId(openSuspect)} ${subjectReader(facts)(openSuspect)}`).trim();
  const howToResume = name
    ? `The suspect is ${name}, which is not proven. Prove it with "bisector hunt --resume"`
    : 'Go on with "bisector hunt --resume"';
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

function candidatesOf(
  outcome: HuntOutcome | undefined,
  estimate: Estimate,
  suspect?: string,
): Candidate[] {
  const only = (ids: readonly string[]): Candidate[] => {
    const probabilities = new Map(
      estimate.probabilities().map(({ id, probability }) => [id, probability]),
    );
    return ids.map((id) => ({ id, probability: probabilities.get(id) ?? 0 }));
  };
  const leaders = estimate.leaders.filter(
    ({ probability }, rank) => rank === 0 || probability >= MIN_LISTED_PROBABILITY,
  );
  if (!outcome)
    return suspect ? [...only([suspect]), ...leaders.filter(({ id }) => id !== suspect)] : leaders;
  if (outcome.kind === 'several')
    return outcome.candidates.map((id, _, all) => ({ id, probability: 1 / all.length }));
  if ('candidates' in outcome) return only(outcome.candidates);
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
function failureOf({ log, ends, plan, range }: HuntFacts, culprit: string | null): string | null {
  const failed = log.runs.filter(({ failure, revert }) => failure && revert === undefined);
  const at = (id: string | null) => failed.findLast(({ commit }) => commit === id);
  const fix = culprit === null ? undefined : commitOf(range, culprit);
  const places = plan.settings.invert
    ? [...(fix ? realParentsOf(fix) : []), ends.good]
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
  { plan, metric }: HuntFacts,
): Pick<HuntResult, 'goodRate' | 'badRate'> {
  const hunted = plan.settings.invert && !metric ? 'passes' : 'failures';
  return { goodRate: failureRateOf(goodRate, hunted), badRate: failureRateOf(badRate, hunted) };
}

function metricOf({ metric }: HuntFacts, outcome?: HuntOutcome): HuntResult['metric'] {
  if (!metric) return null;
  const hasNone = outcome?.kind === 'same-value' || outcome?.kind === 'value-reversed';
  return {
    step: metric.step.name,
    ...metric.medians,
    threshold: hasNone ? null : metric.threshold,
  };
}

/** A steady search is sure of its suspect only by its prior, so that vouches for no unproven answer. */
function estimateFor(state: HuntState, outcome: HuntOutcome | undefined): Estimate {
  const { search } = state.focus;
  const holds = !search?.bounds || outcome?.kind === 'found' || outcome?.kind === 'ambiguous';
  return ((holds && search) || state.plainSearch()).estimate();
}

export function buildResult(state: HuntState, ending: HuntOutcome | Stop): HuntResult {
  const { facts, proven } = state;
  if (proven) return proven;
  const { stats, range, failure, source } = facts;
  const outcome = 'kind' in ending ? ending : undefined;
  const found = outcome?.kind === 'found' ? outcome : undefined;
  const estimate = estimateFor(state, outcome);
  const evidenceAt = evidenceReader(facts);
  const culprit = found?.culprit ?? null;
  const suspect = outcome ? undefined : state.openSuspect;
  // A set of changes is no single place in a search, so it has neither rivals nor parents.
  const set = source.changes && found && numbersOf(found.culprit);
  const candidates = range.lookBack
    ? []
    : candidatesOf(outcome, estimate, suspect).slice(0, set ? 1 : undefined);
  const culpritCommit = found && !set ? commitOf(range, found.culprit) : undefined;
  const result = {
    ruledOut: null,
    ...('kind' in ending ? explainOutcome(ending, facts) : explainStop(ending, state)),
    culprit,
    suspect,
    otherCauses: found?.otherCauses?.length ? found.otherCauses.map(({ id }) => id) : undefined,
    changes: set?.map((number) => source.changes?.textOf(number) ?? ''),
    proof: found?.proof ?? NO_PROOF,
    failure: failureOf(facts, culprit),
    otherFailures: failure.others.map(({ message, commits }) => ({
      message,
      commits: [...commits],
    })),
    confidence: candidates.reduce((most, { probability }) => Math.max(most, probability), 0),
    candidates: candidates.map(({ id, probability }) => ({ ...evidenceAt(id), probability })),
    parents: (culpritCommit ? realParentsOf(culpritCommit) : []).map(evidenceAt),
    ...failureRates(estimate, facts),
    metric: metricOf(facts, outcome),
    runs: stats.runs,
    builds: stats.builds,
    seconds: stats.seconds,
    buildCost: facts.buildCost,
  };
  return { ...result, caveats: findCaveats({ result, state, facts, outcome, found }) };
}
