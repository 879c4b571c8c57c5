// The part of a source that the main process needs. A worker's part is a `Workspace`.
import type { CommitDetails } from '../../../model/hunt-result.ts';
import type { CommitRange, HuntSettings } from '../../../model/hunt-settings.ts';
import type { Commit } from '../../../system/git/repository.ts';
import { UserError, type Warn } from '../../../util/errors.ts';
import type { Prepared } from '../../session/prepare.ts';
import type { SourceRequest } from '../request.ts';

/** The settings that say what is searched, and where it is built. */
export type SourceSettings = Pick<
  HuntSettings,
  | 'source'
  | 'edits'
  | 'repo'
  | 'subdirectory'
  | 'firstParent'
  | 'paths'
  | 'fetch'
  | 'hints'
  | 'patch'
  | 'laterPatches'
  | 'worktreeDir'
  | 'copy'
  | 'redirected'
  | 'caveats'
  | 'origin'
>;

export interface OpenedSource {
  range: CommitRange;
  settings: SourceSettings;
  /** What is searched, such as `64 commits, 3f2a61c09b7e..978f14999990`. */
  summary: string;
  /** The commit that the report is filed under. */
  commit?: Commit;
  /** The user's files that the range came from. */
  inputs?: string[];
  /** The paths that each worker's own folder gets. */
  copies: string[];
}

/** What is settled before the source is read. */
export interface BaseOfHunt extends Omit<Prepared, 'plan' | 'opening'> {
  /** With --dry-run. */
  readOnly: boolean;
  invert: boolean;
  /** The files of --patch. */
  patches: readonly string[];
}

export interface SourceDriver {
  /** The flag that asks for this source, if one is given. Git history needs none. */
  flagIn(request: SourceRequest): string | undefined;
  /** Reads what is to be searched, or takes it from the resumed report. */
  open(request: SourceRequest, base: BaseOfHunt, warn: Warn): Promise<OpenedSource>;
  /** Removes what the workers of a killed hunt left. */
  start?(hunt: HuntSettings): Promise<void>;
  /** Called once the workers have ended. `force` cancels it. */
  finish?(hunt: HuntSettings, warn: Warn, force: AbortSignal): Promise<void>;
  detailsOf?(culprit: string, hunt: HuntSettings): Promise<CommitDetails | undefined>;
}

export const changedOnResume = (flag: string): UserError =>
  new UserError(
    `${flag} is not what the resumed hunt used, and their runs cannot be mixed. Start a new hunt.`,
  );

export const idsOf = ({ good, commits }: CommitRange): string[] =>
  [good, ...commits].map(({ id }) => id);
