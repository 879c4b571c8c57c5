import { measurement, percent, plural } from '../util/format.ts';
import type { Answer } from './answer.ts';
import type { Finding, Inquiry } from './inquiry.ts';

type Explanation = Pick<Answer, 'outcome' | 'reason'> & { ruledOut?: number };

function explainHidden(candidates: readonly string[], { ledger, ends }: Inquiry): string {
  const [good, bad] = [ends.good, ends.bad].map((commit) => ledger.commits.get(commit)?.skipped);
  const tested = [...ledger.commits.values()].some(({ runs }) => runs > 0);
  if (!tested) return `no commit that was visited could be tested: ${good ?? bad}`;
  const hidden = `untestable commits hide the culprit among ${plural(candidates.length, 'candidate')}`;
  const end = good ? 'good' : bad && 'bad';
  return end ? `${hidden}, if there is one: the ${end} end itself is untestable` : hidden;
}

/** What a finding means to the user, as a clause without a full stop. */
export function explainFinding(finding: Finding, inquiry: Inquiry): Explanation {
  const { invert } = inquiry.plan.settings;
  const otherWay = `${invert ? 'Drop' : 'Add'} --invert to find the commit that ${invert ? 'broke' : 'fixed'} it`;
  switch (finding.outcome) {
    case 'found':
      return {
        outcome: 'found',
        reason: `it is the culprit with probability ${percent(finding.probability)}`,
      };
    case 'ambiguous':
      return {
        outcome: 'ambiguous',
        reason: explainHidden(finding.candidates, inquiry),
      };
    case 'no-difference':
      return {
        ...finding,
        reason: `both ends fail alike: a ${invert ? 'fall' : 'rise'} in the failure rate of more than ${percent(finding.ruledOut).replace('%', ' percentage points')} is ruled out`,
      };
    case 'reversed':
      return {
        outcome: 'no-difference',
        reason: `the ${invert ? 'bad' : 'good'} end is the one that fails more. ${otherWay}`,
      };
    case 'stuck':
      return {
        outcome: 'ambiguous',
        reason: `the last ${finding.runs} runs all had one result, even at commits that did otherwise before, so no commit is blamed. Check the machine or board; "bisector hunt --resume" then leaves those runs out`,
      };
    case 'same-value':
      return {
        outcome: 'no-difference',
        ruledOut: finding.ruledOut,
        reason: `both ends measure alike: a change of the median by more than ${percent(finding.ruledOut)} is ruled out`,
      };
    case 'value-reversed':
      return {
        outcome: 'no-difference',
        reason: `the ${invert ? 'bad' : 'good'} end is the one that measures worse, by ${percent(finding.change)}. ${otherWay}`,
      };
    case 'end-unmeasurable':
      return {
        outcome: 'ambiguous',
        reason: `the ${finding.end} end cannot be measured: ${finding.reason}`,
      };
    case 'outside-paths':
      return {
        outcome: 'ambiguous',
        reason:
          'the change came after the last commit that touches the paths. Hunt again without them',
      };
    case 'drift': {
      const { end, first, fresh } = finding.drift;
      return {
        outcome: 'ambiguous',
        reason: `the machine has drifted: the ${end} end measured ${measurement(first)} at first and ${measurement(fresh)} at last, so no commit is blamed. Hunt again once it is steady`,
      };
    }
  }
}
