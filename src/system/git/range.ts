import type { CommitRange, RangeCommit } from '../../model/hunt-settings.ts';
import { UserError } from '../../util/errors.ts';
import { shortId } from '../../util/format.ts';
import { git, tryGit } from './git.ts';
import { type Commit, findCommit } from './repository.ts';

export interface RangeRequest {
  good: string;
  bad: string;
  firstParent: boolean;
  paths: readonly string[];
}

async function resolveEnd(flag: string, revision: string, cwd: string): Promise<Commit> {
  const commit = await findCommit(revision, { cwd });
  if (commit) return commit;
  throw new UserError(`--${flag}: "${revision}" is not a commit of this repository.`);
}

async function checkAncestry(
  request: RangeRequest,
  good: string,
  bad: string,
  cwd: string,
): Promise<void> {
  if (good === bad) throw new UserError(`--good and --bad are the same commit, ${shortId(bad)}.`);
  const base = await tryGit(['merge-base', good, bad], { cwd });
  if (base === good) return;
  const problem = `--good ${request.good} is not an ancestor of --bad ${request.bad}`;
  if (base === undefined) {
    throw new UserError(`${problem}: they share no history. If this clone is shallow, deepen it.`);
  }
  if (base === bad) {
    throw new UserError(
      `${problem}, but a descendant. To find the commit that fixed it, swap the two and add --invert.`,
    );
  }
  throw new UserError(
    `${problem}: their histories part at the merge base ${shortId(base)}. Hunt from there with --good ${shortId(base)}. If that commit fails too, the bug is older and was fixed on the way to ${request.good}.`,
  );
}

function parseCommits(listing: string, firstParent: boolean): RangeCommit[] {
  return [...listing.matchAll(/^commit ([0-9a-f ]+)\n\t([^\n]*)/gm)].map(
    ([, ids = '', subject = '']) => {
      const [id = '', ...parents] = ids.trim().split(' ');
      return { id, subject, parents: firstParent ? parents.slice(0, 1) : parents };
    },
  );
}

export async function readRange(request: RangeRequest, cwd: string): Promise<CommitRange> {
  const good = await resolveEnd('good', request.good, cwd);
  const bad = await resolveEnd('bad', request.bad, cwd);
  await checkAncestry(request, good.id, bad.id, cwd);
  const flags = ['--topo-order', '--parents', '--format=%x09%s'];
  if (request.firstParent) flags.push('--first-parent');
  const args = ['rev-list', ...flags, bad.id, `^${good.id}`, '--', ...request.paths];
  const commits = parseCommits(await git(args, { cwd }), request.firstParent);
  const [newest] = commits;
  if (!newest) {
    const { good: from, bad: to, paths } = request;
    throw new UserError(`No commit between ${from} and ${to} touches ${paths.join(' ')}.`);
  }
  if (newest.id !== bad.id) commits.unshift({ ...bad, parents: [newest.id], outsidePaths: true });
  return { good, commits };
}
