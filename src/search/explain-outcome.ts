import type { HuntResult } from '../model/hunt-result.ts';
import { measurement, percent, plural } from '../util/format.ts';
import type { HuntOutcome, HuntState } from './hunt-state.ts';

type Explanation = Pick<HuntResult, 'outcome' | 'reason'> & { ruledOut?: number };

function explainHidden(candidates: readonly string[], { stats, ends }: HuntState): string {
  const [good, bad] = [ends.good, ends.bad].map((commit) => stats.commits.get(commit)?.skipped);
  const tested = [...stats.commits.values()].some(({ runs }) => runs > 0);
  if (!tested) return `no commit that was visited could be tested: ${good ?? bad}`;
  const hidden = `untestable commits hide the culprit among ${plural(candidates.length, 'candidate')}`;
  const end = good ? 'good' : bad && 'bad';
  return end ? `${hidden}, if there is one: the ${end} end itself is untestable` : hidden;
}

/** Says what an outcome means to the user, as a clause without a full stop. */
export function explainOutcome(outcome: HuntOutcome, state: HuntState): Explanation {
  const { invert } = state.plan.settings;
  const otherWay = `${invert ? 'Drop' : 'Add'} --invert to find the commit that ${invert ? 'broke' : 'fixed'} it`;
  switch (outcome.kind) {
    case 'found':
      return {
        outcome: 'found',
        reason: `it is the culprit with probability ${percent(outcome.probability)}`,
      };
    case 'ambiguous':
      return {
        outcome: 'ambiguous',
        reason: explainHidden(outcome.candidates, state),
      };
    case 'no-difference':
      return {
        outcome: 'no-difference',
        ruledOut: outcome.ruledOut,
        reason: `both ends fail alike: a ${invert ? 'fall' : 'rise'} in the failure rate of more than ${percent(outcome.ruledOut).replace('%', ' percentage points')} is ruled out`,
      };
    case 'reversed':
      return {
        outcome: 'no-difference',
        reason: `the ${invert ? 'bad' : 'good'} end is the one that fails more. ${otherWay}`,
      };
    case 'stuck':
      return {
        outcome: 'ambiguous',
        reason: `the last ${outcome.runs} runs all had one result, even at commits that did otherwise before, so no commit is blamed. Check the machine or board; "bisector hunt --resume" then leaves those runs out`,
      };
    case 'same-value':
      return {
        outcome: 'no-difference',
        ruledOut: outcome.ruledOut,
        reason: `both ends measure alike: a change of the median by more than ${percent(outcome.ruledOut)} is ruled out`,
      };
    case 'value-reversed':
      return {
        outcome: 'no-difference',
        reason: `the ${invert ? 'bad' : 'good'} end is the one that measures worse, by ${percent(outcome.change)}. ${otherWay}`,
      };
    case 'end-unmeasurable':
      return {
        outcome: 'ambiguous',
        reason: `the ${outcome.end} end cannot be measured: ${outcome.reason}`,
      };
    case 'outside-paths':
      return {
        outcome: 'ambiguous',
        reason:
          'the change came after the last commit that touches the paths. Hunt again without them',
      };
    case 'drift': {
      const { end, first, fresh } = outcome.drift;
      return {
        outcome: 'ambiguous',
        reason: `the machine has drifted: the ${end} end measured ${measurement(first)} at first and ${measurement(fresh)} at last, so no commit is blamed. Hunt again once it is steady`,
      };
    }
  }
}
