// Picks the commits at which a hunt with no --good looks for a good end.
import type { CommitRange } from '../../model/hunt-settings.ts';
import { UserError } from '../../util/errors.ts';
import { resolveEnd } from './ends.ts';
import { listRevisions, shallowAdvice, shallowCommits, tagsByCommit } from './history.ts';
import { listCommits } from './range.ts';

/**
 * Each stride goes this many times as far back as the last. Overshooting by that factor costs the
 * search two more builds, and doubling would cost as many to get there.
 */
const GROWTH = 4;
export const FIRST_STRIDE = 8;
/** No more of the history than this many first parents is read. */
const FURTHEST = FIRST_STRIDE * GROWTH ** 7;

export const strideAfter = (stride: number): number => stride * GROWTH;

/** Returns distances from 1 to `last`. A tag within a factor of two replaces a plain stride. */
export function chooseStrides(last: number, tagged: readonly number[]): number[] {
  const strides: number[] = [];
  for (let target = FIRST_STRIDE; (strides.at(-1) ?? 0) < last; ) {
    const offBy = (distance: number): number => Math.abs(Math.log2(distance / target));
    const [tag] = tagged.filter((each) => offBy(each) <= 1).sort((a, b) => offBy(a) - offBy(b));
    const stride = tag ?? Math.min(target, last);
    strides.push(stride);
    target = strideAfter(stride);
  }
  return strides;
}

/** Returns a range of the bad end and the strides, each as the parent of the one before. */
export async function readStrides(
  badName: string,
  skipped: ReadonlyMap<string, string>,
  cwd: string,
): Promise<CommitRange> {
  const bad = await resolveEnd('bad', badName, cwd);
  const [all, tags, shallow] = await Promise.all([
    listRevisions(['--first-parent', `--max-count=${FURTHEST + 1}`, bad.id], cwd),
    tagsByCommit(cwd),
    shallowCommits(cwd),
  ]);
  const isShallow = shallow.has(all.at(-1) ?? '');
  const line = all.filter((id, distance) => distance === 0 || !skipped.has(id));
  const tagged = line.flatMap((id, distance) => (tags.has(id) ? distance : []));
  const ids = [0, ...chooseStrides(line.length - 1, tagged)].map(
    (distance) => line[distance] ?? '',
  );
  const listed = await listCommits(['--no-walk=unsorted', ...ids, '--'], cwd);
  const commits = listed.map((commit, index) => ({
    ...commit,
    parents: ids.slice(index + 1, index + 2),
  }));
  const oldest = commits.pop();
  if (!oldest || commits.length === 0) {
    const advice = isShallow ? await shallowAdvice(cwd) : '';
    throw new UserError(`${badName} has no earlier commit to compare it with.${advice}`);
  }
  return {
    good: { id: oldest.id, subject: oldest.subject },
    names: { good: [tags.get(oldest.id) ?? oldest.id], bad: badName },
    lookBack: {
      tags: Object.fromEntries([...tags].filter(([id]) => ids.includes(id))),
      endsAt: isShallow ? 'shallow' : all.length > FURTHEST ? 'limit' : 'root',
    },
    commits,
  };
}
