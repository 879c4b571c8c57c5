import type { Proof } from '../model/hunt-result.ts';
import type { End } from './hunted-metric.ts';
import type { MetricOutcome } from './inference/metric/outcome.ts';
import type { SearchOutcome } from './inference/search.ts';
import type { LookBackResult } from './stages/look-back-stage.ts';

export interface Found {
  kind: 'found';
  culprit: string;
  /** What the proof supports or, without one, the search's probability. */
  probability: number;
  proof: Proof;
  /** Why there is no proof, where one was wanted. */
  unproven?: 'limit' | 'untestable';
  /** Why the proof compared the culprit with its parent. */
  revert?:
    | 'steps-use-id'
    | 'does-not-apply'
    | 'untestable'
    | 'other-failure'
    | 'no-cure'
    | 'put-back';
  /** Changes of the culprit without which its others cannot be tested, or fail in another way. */
  enablers?: number[];
  /** Other changes that make the good file bad too. */
  otherCause?: number[];
  /** With the culprit reverted, the failure comes back at this commit. */
  comesBackAt?: string;
  /** How many commits between the culprit and the bad end were seen to be bad. */
  lastsThrough?: number;
  /** Earlier commits that brought the failure too, but that the bad end does not suffer from. */
  earlier?: string[];
}

export interface Drift {
  end: End;
  /** The end's median when the hunt began, and now. */
  first: number;
  fresh: number;
}

/** How a hunt can end by itself. */
export type HuntOutcome =
  | Found
  | Exclude<SearchOutcome, { kind: 'found' }>
  /** The last `runs` all had one result, even at commits that did otherwise before. */
  | { kind: 'stuck'; runs: number }
  /** The end of the look for a good end. If it found one, the hunt goes on with a new range. */
  | { kind: 'look-back'; result: LookBackResult }
  /** No suspect passed its proof. */
  | { kind: 'refuted'; suspects: string[] }
  /** The failure appears at `suspect`, but the bad end does not have it. */
  | { kind: 'bad-end-is-good'; suspect: string; ruledOut: number | null }
  /** The bad end's failure is first seen at `suspect`, but all before it fail in another way. */
  | { kind: 'masked'; suspect: string }
  /** The runs point at `suspect`, but its outputs are those of its parent. */
  | { kind: 'same-outputs'; suspect: string }
  /** The build overrides these changes. With no `suspect`, the ends are alike as they were built. */
  | { kind: 'not-in-effect'; changes: number[]; suspect?: string }
  /** What lies before `suspect` cannot be tested. */
  | { kind: 'shallow'; suspect: string }
  | { kind: 'untested-parent'; suspect: string; parent: string }
  /** The change is in a commit that does not touch the paths. */
  | { kind: 'outside-paths'; before?: string }
  | Exclude<MetricOutcome, { kind: 'found' }>
  | { kind: 'end-unmeasurable'; end: End; reason: string }
  | { kind: 'drift'; drift: Drift };
