// What a hunt searches. The search and the views see opaque ids, and ask this for the rest.
import { shortId } from '../util/format.ts';
import { FileChanges, type FilePair } from './file-changes.ts';
import type { HuntSettings } from './hunt-settings.ts';

export interface HuntSource {
  /** What the hunt blames, such as "commit". */
  noun: string;
  /** What an id stands for, and a visit builds. */
  tested: string;
  /** What comes just before an id. */
  parent: string;
  /** The heading of what describes an id. Absent if the id says it all. */
  subject?: string;
  /** The variable that tells the steps what to test. */
  variable: string;
  /** An id as people read it. Only a commit's is abbreviated, as an item may look like a hash too. */
  showId(id: string): string;
  /** Whether the ids are commits of the user's repository. */
  isInGit: boolean;
  /** Whether a worker can take one id out of another. */
  canRevert: boolean;
  /** Whether a worker can start from a folder with nothing of an earlier build in it. */
  canBuildClean: boolean;
  /** Present if an id is a set of changes. The hunt then looks for the smallest that is bad. */
  changes?: FileChanges;
  /** What the answer calls the ends of such a hunt, if not the good file and the bad file. */
  endNouns?: { good: string; bad: string };
  /** Nobody has said that the good end is good, so it is tested before the search. */
  doubtsGoodEnd?: boolean;
  /** Sentences without a full stop. */
  advice: {
    /** For a test that gives one result everywhere. */
    oneResult: string;
    /** Says what it means if that is the good end's result, or the bad end's. */
    likeEnd?: { good: string; bad: string };
    /** For an id that fails to build, or fails in another way. */
    mend: string;
    /** For a parent that cannot be tested. */
    avoidParent?: string;
    /** For a command that cannot start at the good end. */
    missingCommand?: string;
  };
}

function gitSource(inPlace: boolean): HuntSource {
  return {
    noun: 'commit',
    tested: 'commit',
    parent: 'parent',
    subject: 'Subject',
    variable: 'BISECT_COMMIT',
    showId: shortId,
    isInGit: true,
    canRevert: true,
    canBuildClean: !inPlace,
    advice: {
      oneResult: inPlace
        ? 'Check that it tests what was just checked out and built'
        : "Check that the steps build and test the hunt's worktree, and not your checkout or an installed copy. --in-place hunts in the checkout",
      mend: 'Mend that with --patch or other steps',
      avoidParent:
        'Make it testable with --patch, or find the merge that brought it in with --first-parent',
      missingCommand: 'A file that git does not track there must be reached through $BISECT_REPO',
    },
  };
}

const LIST: HuntSource = {
  noun: 'item',
  tested: 'item',
  parent: 'predecessor',
  variable: 'BISECT_ITEM',
  showId: (id) => id,
  isInGit: false,
  canRevert: false,
  canBuildClean: false,
  advice: {
    oneResult:
      'Check that the steps install $BISECT_ITEM, and that the test uses what they install',
    mend: 'Mend that in the steps',
  },
};

function filesSource(pair: FileChanges['pair']): HuntSource {
  return {
    noun: 'change',
    tested: 'file',
    parent: 'predecessor',
    subject: 'Changes',
    variable: 'BISECT_FILE',
    showId: (id) => id,
    isInGit: false,
    canRevert: false,
    canBuildClean: false,
    changes: new FileChanges(pair),
    advice: {
      oneResult: 'Check that the steps use $BISECT_FILE',
      mend: 'Mend that in the steps',
    },
  };
}

function subsetSource(pair: FilePair): HuntSource {
  const files = filesSource(pair);
  return {
    ...files,
    noun: 'line',
    subject: 'Lines',
    endNouns: { good: 'the empty file', bad: 'the whole file' },
    doubtsGoodEnd: true,
    advice: {
      ...files.advice,
      likeEnd: {
        good: 'The whole file is good, so there is no set of lines to find',
        bad: 'The empty file is bad too, so no line is needed. Mind that a test runner with no test named may run them all',
      },
    },
  };
}

export const endNounsOf = ({ endNouns }: HuntSource): NonNullable<HuntSource['endNouns']> =>
  endNouns ?? { good: 'the good file', bad: 'the bad file' };

/** Without settings, as in a run, the words are those of git. */
export function sourceOf(hunt: Pick<HuntSettings, 'source' | 'origin'> | undefined): HuntSource {
  if (!hunt?.source) return gitSource(!!hunt?.origin);
  switch (hunt.source.kind) {
    case 'list':
      return LIST;
    case 'files':
      return hunt.source.format === 'subset' ? subsetSource(hunt.source) : filesSource(hunt.source);
  }
}
