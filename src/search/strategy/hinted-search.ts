/** Lets hints steer a search, but never vouch for its answer. */
import { withoutWeights } from '../hints/weights.ts';
import type { HuntOutcome } from '../hunt-outcome.ts';
import { type Scope, SearchStage } from '../stages/search-stage.ts';
import type { Strategy } from '../stages/stage.ts';
import { findSuspect, type Progress, type Suspect } from './find-suspect.ts';

/** Hints that have led to this many refuted suspects are dropped. */
const MOST_REFUTED = 2;

/** The suspect's probability by the runs alone. It is what a hunt answers if the proof is cut off. */
function withoutHints({ evidence, noise }: Progress, suspect: Suspect, scope: Scope): Suspect {
  const setup = { ...scope, noise, maxError: 0, ignoresOtherFailures: true };
  const { leaders } = new SearchStage(evidence, setup).search.estimate();
  const own = leaders.find(({ id }) => id === suspect.commit)?.probability ?? 0;
  return { ...suspect, probability: Math.min(own, suspect.probability) };
}

/** Where no proof follows, the search goes on until the runs are enough without the hints. */
export function* findSuspectByHints(
  progress: Progress,
  scope: Scope,
): Strategy<Suspect | HuntOutcome> {
  const { evidence, refuted } = progress;
  const plain = { ...scope, range: withoutWeights(scope.range), ignoresNamedFiles: true };
  if (refuted.length >= MOST_REFUTED) return yield* findSuspect(progress, plain);
  const found = yield* findSuspect(progress, scope);
  const isHinted =
    !!evidence.namedByFailure?.commits.length || scope.range.commits.some(({ weight }) => weight);
  if (!isHinted || evidence.trustsAnswers) return found;
  // The proof of a slowdown builds on the search's probability.
  const willBeProven = found.kind === 'suspect' && evidence.settings.proof && !evidence.metric;
  return willBeProven ? withoutHints(progress, found, plain) : yield* findSuspect(progress, plain);
}
