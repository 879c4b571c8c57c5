import type { HuntResult, Proof } from '../model/hunt-result.ts';
import type { EndName } from './facts/hunted-metric.ts';
import type { SearchOutcome } from './inference/outcome.ts';
import type { BadEndResult } from './tasks/bad-end.ts';
import type { LookBackResult } from './tasks/look-back.ts';
import type { SlowdownOutcome } from './tasks/slowdown-search.ts';

/** Why a revert of the suspect has not cured the bad end. */
export type RevertResult =
  /** The steps do not go by the files, or the source has no reverts. */
  | 'not-reached'
  /** The build brings the changes back. */
  | 'put-back'
  | 'conflicts'
  | 'untestable'
  | 'other-failure'
  | 'no-cure';

export interface Found {
  kind: 'found';
  culprit: string;
  /** What the proof supports or, without one, the search's probability. */
  probability: number;
  proof: Proof;
  /** Why there is no proof, where one was wanted. */
  unproven?: 'cut-short' | 'untestable';
  revert?: RevertResult | undefined;
  /** Changes of the culprit without which its others cannot be tested, or fail in another way. */
  enablers?: number[] | undefined;
  /** The search for a smaller set of changes was given up. */
  mayNotBeSmallest?: boolean;
  /** The culprit fails in another way than the bad end, whose failure first shows at this commit. */
  hides?: string | undefined;
  /** The bad end passes once these are undone too. Some bring another failure than its own. */
  otherCauses?: { id: string; isOwnFailure: boolean }[];
}

export interface Drift {
  end: EndName;
  /** The end's median when the hunt began, and now. */
  first: number;
  fresh: number;
}

type Ending =
  | Found
  /** A proof has passed earlier. */
  | { kind: 'proven'; result: HuntResult }
  | Exclude<SearchOutcome | SlowdownOutcome, { kind: 'found' }>
  /** The look for a good end has ended. If it found one, the hunt goes on with a new range. */
  | LookBackResult
  | Extract<BadEndResult, { kind: 'bad-end-is-fine' }>
  /** The last `runs` all had one result, even at commits that did otherwise before. */
  | { kind: 'stuck'; runs: number }
  /** No suspect passed its proof. */
  | { kind: 'refuted'; suspects: string[] }
  /** Each of these brings the failure, but no revert shows which of them the bad end has. */
  | { kind: 'several'; candidates: string[] }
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
  | { kind: 'drift'; drift: Drift };

/** How a hunt can end by itself. `earlier` has other commits that were seen to bring a failure. */
export type HuntOutcome = Ending & { earlier?: readonly string[] };

export function isProven(outcome: HuntOutcome | undefined): boolean {
  return (
    outcome?.kind === 'proven' || (outcome?.kind === 'found' && outcome.proof.method !== 'none')
  );
}
