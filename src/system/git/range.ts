// Reads the commits that a hunt searches.
import type { CommitRange, RangeCommit } from '../../model/hunt-settings.ts';
import { UserError } from '../../util/errors.ts';
import { shortId } from '../../util/format.ts';
import { type End, resolveEnd } from './ends.ts';
import { git, queryGit } from './git.ts';
import { shallowAdvice, shallowCommits } from './history.ts';
import type { Commit } from './repository.ts';

export interface RangeRequest {
  /** At least one. */
  good: readonly string[];
  bad: string;
  firstParent: boolean;
  paths: readonly string[];
}

/** Lists what `git rev-list` selects with these arguments. */
export async function listCommits(
  selection: readonly string[],
  cwd: string,
): Promise<RangeCommit[]> {
  const format = ['--parents', '--encoding=UTF-8', '--format=%x09%s'];
  const listing = await git(['rev-list', ...format, ...selection], { cwd });
  return [...listing.matchAll(/^commit ([0-9a-f ]+)\n\t([^\n]*)/gm)].map(
    ([, ids = '', subject = '']) => {
      const [id = '', ...parents] = ids.trim().split(' ');
      return { id, subject, parents };
    },
  );
}

async function readCommit(id: string, cwd: string): Promise<Commit> {
  const [commit] = await listCommits(['-1', id, '--'], cwd);
  return { id, subject: commit?.subject ?? '' };
}

/** The newest commits that the bad end shares with the good ones. */
async function mergeBases(good: readonly End[], bad: End, cwd: string): Promise<string[]> {
  const ids = good.map(({ id }) => id);
  if (ids.includes(bad.id)) {
    throw new UserError(`--good and --bad are the same commit, ${shortId(bad.id)}.`);
  }
  const bases = (await queryGit(['merge-base', '--all', bad.id, ...ids], { cwd }))?.split('\n');
  const given = good.map(({ name }) => `--good ${name}`).join(' or ');
  const problem = `${given} is not an ancestor of --bad ${bad.name}`;
  if (bases === undefined) {
    throw new UserError(`${problem}: they share no history.${await shallowAdvice(cwd)}`);
  }
  if (bases.includes(bad.id)) {
    throw new UserError(
      `${problem}, but a descendant. To find the commit that fixed it, swap the two and add --invert.`,
    );
  }
  return bases;
}

/** The commits of `walk` that touch the paths, after the bad end, which opens the list anyway. */
async function keepTouching(
  all: readonly RangeCommit[],
  walk: readonly string[],
  { good, bad, paths }: RangeRequest,
  cwd: string,
): Promise<RangeCommit[]> {
  const touching = await listCommits([...walk, ...paths], cwd);
  const [newest] = touching;
  const [badEnd] = all;
  if (!newest || !badEnd) {
    const from = good.join(', ');
    throw new UserError(`No commit between ${from} and ${bad} touches ${paths.join(' ')}.`);
  }
  if (newest.id === badEnd.id) return touching;
  return [{ ...badEnd, parents: [newest.id], outsidePaths: true }, ...touching];
}

async function readCommits(
  ends: readonly string[],
  request: RangeRequest,
  cwd: string,
): Promise<RangeCommit[]> {
  const { firstParent, paths } = request;
  const walk = ['--topo-order', ...(firstParent ? ['--first-parent'] : []), ...ends, '--'];
  const [all, shallow] = await Promise.all([listCommits(walk, cwd), shallowCommits(cwd)]);
  const ownParents = new Map(all.map(({ id, parents }) => [id, parents]));
  const kept = paths.length > 0 ? await keepTouching(all, walk, request, cwd) : all;
  return kept.map((commit) => {
    const parents = firstParent ? commit.parents.slice(0, 1) : commit.parents;
    const realParents = ownParents.get(commit.id) ?? parents;
    return {
      ...commit,
      parents,
      ...(realParents.join() !== parents.join() && { realParents }),
      ...(shallow.has(commit.id) && { shallow: true }),
    };
  });
}

export async function readRange(request: RangeRequest, cwd: string): Promise<CommitRange> {
  const bad = await resolveEnd('bad', request.bad, cwd);
  const good: End[] = [];
  for (const name of request.good) good.push(await resolveEnd('good', name, cwd, bad.id));
  const goodEnds = [...new Set(good.map(({ id }) => id))];
  const bases = await mergeBases(good, bad, cwd);
  // A base that the user has not called good comes first, so that the search tests it.
  const unvouched = bases.find((id) => !goodEnds.includes(id));
  const start = unvouched ?? goodEnds.find((id) => bases.includes(id)) ?? '';
  return {
    good: await readCommit(start, cwd),
    ...(unvouched !== undefined && { goodIsMergeBase: true }),
    ...(goodEnds.join() !== start && { goodEnds }),
    names: { good: [...request.good], bad: request.bad },
    commits: await readCommits([bad.id, ...goodEnds.map((id) => `^${id}`)], request, cwd),
  };
}
