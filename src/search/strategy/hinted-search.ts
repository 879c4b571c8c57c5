/** Lets hints steer a search, but never vouch for its answer. */
import { contradicts } from '../hints/stated-rates.ts';
import { withoutWeights } from '../hints/weights.ts';
import type { HuntOutcome } from '../hunt-outcome.ts';
import { type Scope, SearchStage } from '../stages/search-stage.ts';
import type { Strategy } from '../stages/stage.ts';
import { findSuspect, type Progress, type Suspect } from './find-suspect.ts';

/** Hints that have led to this many refuted suspects are dropped. */
const MOST_REFUTED = 2;

/** The suspect's probability by the runs alone. It is what a hunt answers if the proof is cut off. */
function withoutHints({ evidence, noise }: Progress, suspect: Suspect, scope: Scope): Suspect {
  const { usesStatedRates } = suspect.stage.setup;
  const setup = { ...scope, usesStatedRates, noise, maxError: 0, ignoresOtherFailures: true };
  const { leaders } = new SearchStage(evidence, setup).search.estimate();
  const own = leaders.find(({ id }) => id === suspect.commit)?.probability ?? 0;
  return { ...suspect, probability: Math.min(own, suspect.probability) };
}

/**
 * A change at other rates than the stated ones looks like no change at all. So a search that
 * expects them may only name a suspect whose runs fit them. Anything else is decided without them.
 */
function* findSuspectByRates(progress: Progress, scope: Scope): Strategy<Suspect | HuntOutcome> {
  const { evidence, refuted, doubted } = progress;
  const { good, bad } = evidence.statedRates;
  if ((good ?? bad) !== undefined && refuted.length + doubted.length === 0) {
    const found = yield* findSuspect(progress, { ...scope, usesStatedRates: true });
    const fits = ({ sides }: Suspect): boolean =>
      !contradicts(sides.before, good) && !contradicts(sides.after, bad);
    if (found.kind === 'suspect' && fits(found)) return found;
  }
  return yield* findSuspect(progress, { ...scope, usesStatedRates: false });
}

/** Where no proof follows, the search goes on until the runs are enough without the hints. */
export function* findSuspectByHints(
  progress: Progress,
  scope: Scope,
): Strategy<Suspect | HuntOutcome> {
  const { evidence, refuted } = progress;
  const plain = { ...scope, range: withoutWeights(scope.range), ignoresNamedFiles: true };
  if (refuted.length >= MOST_REFUTED) return yield* findSuspectByRates(progress, plain);
  const found = yield* findSuspectByRates(progress, scope);
  const isHinted =
    !!evidence.namedByFailure?.commits.length || scope.range.commits.some(({ weight }) => weight);
  if (!isHinted || evidence.trustsAnswers) return found;
  // The proof of a slowdown builds on the search's probability.
  const willBeProven = found.kind === 'suspect' && evidence.settings.proof && !evidence.metric;
  return willBeProven
    ? withoutHints(progress, found, plain)
    : yield* findSuspectByRates(progress, plain);
}
