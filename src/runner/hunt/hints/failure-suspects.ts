// Finds the commits that touch the files that a failure names. They are stored with an iteration,
// so that a replay needs no git.
import type { FailureSuspects } from '../../../model/hunt-hints.ts';
import { sourceOf } from '../../../model/hunt-source.ts';
import type { Iteration } from '../../../model/result.ts';
import { matchTrackedFiles } from '../../../results/failure/named-files.ts';
import type { HuntFacts } from '../../../search/facts/hunt-facts.ts';
import type { HuntState } from '../../../search/hunt-state.ts';
import { GitError } from '../../../system/git/git.ts';
import { commitsTouching, trackedFiles } from '../../../system/git/history.ts';
import { briefList, plural } from '../../../util/format.ts';
import { oneLine } from '../../../util/plain-text.ts';
import { log } from '../../../views/console/log.ts';

type Failed = Pick<Iteration, 'n' | 'commit' | 'revert' | 'failure'>;

/** The bad end's first failure. Until it has had one, the first that names a file stands in. */
function failureToFollow(runs: readonly Failed[], badEnd: string): Failed | undefined {
  const failed = runs.filter(({ failure, revert }) => failure && revert === undefined);
  return (
    failed.find(({ commit }) => commit === badEnd) ?? failed.find(({ failure }) => failure?.files)
  );
}

async function findSuspects(
  { n, failure }: Failed,
  { range, ends, settings, namedByFailure }: HuntFacts,
): Promise<FailureSuspects> {
  const { repo: cwd, firstParent } = settings;
  const names = failure?.files;
  const files = names ? matchTrackedFiles(names, await trackedFiles(ends.bad, { cwd })) : [];
  if (files.length === 0) return { iteration: n, files, commits: [] };
  if (files.join() === namedByFailure?.files.join()) return { ...namedByFailure, iteration: n };
  const pathspecs = files.map((file) => `:(literal)${file}`);
  const commits = await commitsTouching(range, { pathspecs, firstParent }, { cwd });
  if (commits.length > 0) {
    log.info(
      `The failure names ${briefList(files.map(oneLine))}, which makes ${plural(commits.length, 'commit')} likelier.`,
    );
  }
  return { iteration: n, files, commits };
}

/** Adds `suspects` to the iteration if there is a new failure to follow. */
export async function withFailureSuspects(
  iteration: Iteration,
  { facts, isSteady }: HuntState,
): Promise<Iteration> {
  const { range, plan, ends, namedByFailure } = facts;
  const isOfUse =
    sourceOf(plan.hunt).isInGit && !facts.inherited && !plan.settings.invert && !facts.metric;
  if (!isOfUse || isSteady || range.lookBack || facts.settings.eachTest) return iteration;
  const failed = failureToFollow([...facts.log.runs, iteration], ends.bad);
  const isNew = namedByFailure ? namedByFailure.iteration !== failed?.n : failed?.failure?.files;
  if (!failed || !isNew) return iteration;
  const suspects = await findSuspects(failed, facts).catch((error: unknown) => {
    if (!(error instanceof GitError)) throw error;
    log.warn(`The files that the failure names are not used: ${error.message}`);
    return { iteration: failed.n, files: [], commits: [] };
  });
  return { ...iteration, suspects };
}
