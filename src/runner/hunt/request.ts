// What the command line asks of a hunt, grouped by the part that reads it.
import type { HuntSettings } from '../../model/hunt-settings.ts';
import type { LoopSettings } from '../../model/plan.ts';
import type { SessionRequest } from '../session/prepare.ts';
import type { CopyRequest } from './copies.ts';

/** The values of --good and --bad. */
export interface EndsRequest {
  good: string[];
  bad: string | undefined;
}

/** Which commits between the ends are candidates. */
export type WalkRequest = Pick<HuntSettings, 'firstParent' | 'paths'>;

export interface HintRequest {
  suspects: string[];
  known: string[];
  skipCommits: string[];
}

/** Where the steps run. */
export interface FolderRequest extends CopyRequest {
  inPlace: boolean;
  worktreeDir: string | undefined;
}

/** What is searched, and where it is built. */
export interface SourceRequest {
  list: string | undefined;
  goodFile: string | undefined;
  badFile: string | undefined;
  subset: string | undefined;
  edits: boolean;
  ends: EndsRequest;
  fetch: boolean;
  walk: WalkRequest;
  hints: HintRequest;
  folder: FolderRequest;
}

export type RateRequest = Pick<HuntSettings, 'goodRate' | 'badRate'>;

/** How sure the answer must be, and what it may cost. */
export interface SearchRequest {
  confidence: number | undefined;
  maxRuns: number | null | undefined;
  buildCost: number | undefined;
  buildAhead: number | undefined;
  noProof: boolean;
  eachTest: boolean;
  narrow: boolean;
}

export interface HuntRequest extends SessionRequest {
  source: SourceRequest;
  search: SearchRequest;
  rates: RateRequest;
  settings: Partial<LoopSettings>;
  patches: string[];
  flags: NonNullable<HuntSettings['flags']>;
}
