import type { HuntResult } from '../model/hunt-result.ts';
import { percent, plural, shortId } from '../util/format.ts';
import type { HuntEvidence } from './hunt-evidence.ts';
import type { LookBackResult } from './stages/look-back-stage.ts';

type Explanation = Pick<HuntResult, 'outcome' | 'reason'> & { ruledOut?: number };

function explainNoneBetter({ range, metric, log, plan }: HuntEvidence): Explanation {
  const { good, lookBack } = range;
  const oldest = lookBack?.tags[good.id] ?? shortId(good.id);
  const fact = `no commit that was tried, as far back as ${oldest}, is ${plan.settings.invert ? 'worse' : 'better'} than the bad end`;
  if (lookBack?.endsAt === 'shallow') {
    const reason = `${fact}, and this shallow clone has no older one. Deepen it with "git fetch --unshallow", and start a new hunt`;
    return { outcome: 'ambiguous', reason };
  }
  if (lookBack?.endsAt === 'limit')
    return { outcome: 'ambiguous', reason: `${fact}. Give an older one as --good` };
  const hasOneResult = !metric && new Set(log.runs.map(({ failed }) => failed)).size === 1;
  const doubt = hasOneResult
    ? `. The test always ${plan.settings.invert ? 'passed' : 'failed'}, so check that it tests what was just checked out and built`
    : '';
  return {
    outcome: 'no-difference',
    reason: `${fact}${doubt}. If you know a good end, give it as --good`,
  };
}

/** Says why a hunt with no --good has ended before its search. */
export function explainLookBack(result: LookBackResult, evidence: HuntEvidence): Explanation {
  switch (result.kind) {
    case 'none-better':
      return explainNoneBetter(evidence);
    case 'bad-end-untestable':
      return {
        outcome: 'ambiguous',
        reason: `the bad end cannot be tested, so no commit can be compared with it: ${result.reason}. Check the steps, or give another --bad`,
      };
    case 'bad-end-is-fine': {
      const { runs, ruledOut } = result;
      const verb = evidence.plan.settings.invert ? 'passed' : 'failed';
      return {
        outcome: 'no-difference',
        ruledOut,
        reason: `the test never ${verb} at the bad end, in ${plural(runs, 'run')}, which rules out a rate above ${percent(ruledOut)}. Uncommitted changes are not tested`,
      };
    }
    case 'good-end':
      return {
        outcome: 'aborted',
        reason: `the hunt has yet to search the commits after ${shortId(result.commit)}. Go on with "bisector hunt --resume"`,
      };
  }
}
