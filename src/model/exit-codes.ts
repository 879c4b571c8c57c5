import type { HuntResult } from './hunt-result.ts';
import type { FinalVerdict } from './verdict.ts';

/** Any failure of bisector itself. Git would read Node's usual 1 as "this commit is bad". */
export const EXIT_ERROR = 254;

export const VERDICT_EXIT: Record<FinalVerdict, number> = {
  good: 0,
  bad: 1,
  untestable: 125,
  yield: 252,
  abort: 253,
};

export function exitCodeOf(verdict: FinalVerdict, invert: boolean): number {
  if (invert && verdict === 'good') return VERDICT_EXIT.bad;
  return invert && verdict === 'bad' ? VERDICT_EXIT.good : VERDICT_EXIT[verdict];
}

export const HUNT_EXIT: Record<HuntResult['outcome'], number> = {
  found: 0,
  ambiguous: 2,
  'no-difference': 3,
  aborted: VERDICT_EXIT.abort,
};
