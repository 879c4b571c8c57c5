// Finds the commit that --good or --bad names: a revision, or a date, a version or a build's stamp.
import { UserError } from '../../util/errors.ts';
import { briefList } from '../../util/format.ts';
import { GitError, git } from './git.ts';
import { defaultRemote, resolveCommits, shallowAdvice, withoutLazyFetch } from './history.ts';

/** One end of the range, with the name that the user gave it. */
export interface End {
  name: string;
  id: string;
}

export type EndSide = 'good' | 'bad';

const DAY = /^\d{4}-\d\d-\d\d$/;
const MOMENT = /^\d{4}-\d\d-\d\d[T ]\d\d:\d\d(?::\d\d(?:\.\d+)?)? ?(?:Z|[+-]\d\d:?\d\d)?$/;
const RELATIVE_DATE = /^(?:yesterday|\d+[ .](?:minute|hour|day|week|month|year)s?[ .]ago)$/i;
const OTHER_DATE = /^\d{1,4}[-/.]\d\d?[-/.]\d{1,4}$/;

/** Returns the argument of `git rev-list` for a date. git itself would take any text for one. */
function dateLimit(side: EndSide, name: string): string | undefined {
  if (RELATIVE_DATE.test(name)) return `--before=${name}`;
  if (!DAY.test(name) && !MOMENT.test(name)) return undefined;
  // A day may have seen both results, so the range takes in the whole of it.
  const time = DAY.test(name) ? (side === 'good' ? 'T00:00:00' : 'T23:59:59') : '';
  const milliseconds = Date.parse(name + time);
  // Date.parse takes the 31st of February for a day of March.
  const day = name.slice(0, 10);
  const exists = milliseconds >= 0 && new Date(day).toISOString().startsWith(day);
  return exists ? `--min-age=${Math.floor(milliseconds / 1000)}` : undefined;
}

/** The other revisions that a name may stand for, likeliest first. */
export function spellingsOf(name: string): string[] {
  // `git describe --dirty` and a kernel's release end like this.
  const clean = name.replace(/(?:-dirty|-broken|\+)+$/, '');
  const [, described] = /[-+.]g([0-9a-f]{4,})(?:\.|$)/.exec(clean) ?? [];
  if (described) return [described];
  const [, version] = /^v?(\d.*)$/i.exec(clean) ?? [];
  return [clean, ...(version ? [`refs/tags/v${version}`, `refs/tags/${version}`] : [])];
}

/** Whether the name is of a kind that a deeper clone may know, as a tag or a branch is not. */
export const needsOlderCommits = (name: string): boolean =>
  dateLimit('good', name) !== undefined ||
  [name, ...spellingsOf(name)].some((each) => /^[0-9a-f]{4,}$|^:\/|[~^]/.test(each));

/** Of `curl-8_5_0`, `8.5`. */
const versionIn = (name: string): string | undefined =>
  /\d+(?:[-._]\d+)*(?:[-.]?[a-z]+\.?\d*)?$/i
    .exec(name)?.[0]
    .replace(/[-_](?=\d)/g, '.')
    .replace(/(?:\.0)+$/, '');

async function adviceOn(name: string, cwd: string): Promise<string> {
  const version = versionIn(name);
  const tags = await git(['for-each-ref', '--format=%(refname:strip=2)', 'refs/tags'], { cwd });
  const alike = tags.split('\n').filter((tag) => version && versionIn(tag) === version);
  if (alike.length > 0) return ` Did you mean the tag ${briefList(alike)}?`;
  const isDate = OTHER_DATE.test(name) && /\d{4}|\//.test(name);
  return isDate ? ' Write a date as YEAR-MM-DD, such as 2024-03-05.' : shallowAdvice(cwd);
}

/** A date names the newest first parent of `tip` that was committed by then. */
export async function resolveEnd(
  side: EndSide,
  name: string,
  cwd: string,
  tip = 'HEAD',
): Promise<End> {
  // All that follows ":/" is a pattern, and a suffix would become part of it.
  const revision = name.startsWith(':/') ? name : `${name}^{commit}`;
  const problem = `--${side}: "${name}" is not a commit of this repository.`;
  const args = ['rev-parse', '--verify', '--end-of-options', revision];
  const found = await git(args, withoutLazyFetch(cwd)).catch((error: unknown) => {
    if (error instanceof GitError) return error;
    throw error;
  });
  if (typeof found === 'string') {
    // rev-parse also accepts "^REV", which excludes a commit.
    if (found.startsWith('^')) throw new UserError(problem);
    return { name, id: found };
  }
  const limit = dateLimit(side, name);
  if (limit) {
    const id = await git(['rev-list', '-1', '--first-parent', limit, tip, '--'], { cwd });
    if (id) return { name, id };
    throw new UserError(`--${side}: no commit is older than ${name}.${await shallowAdvice(cwd)}`);
  }
  // A CI job's clone has other branches only as the remote's.
  const remote = await defaultRemote(cwd);
  const onRemote = remote ? [`refs/remotes/${remote}/${name.replace(/^refs\/heads\//, '')}`] : [];
  const isWord = /^\w\S*$/.test(name) && !name.includes('@{') && !/^HEAD\b/.test(name);
  const others = isWord ? [...spellingsOf(name), ...onRemote] : [];
  const id = (await resolveCommits(others, cwd)).find((each) => each !== undefined);
  if (id) return { name, id };
  throw found.explain(problem + (await adviceOn(name, cwd)));
}
