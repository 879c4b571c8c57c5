// Reads the state of the `git bisect` that is under way.
import { existsSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { git } from './git.ts';

export type BisectMark = 'good' | 'bad' | 'skip';

export interface Bisection {
  /** What `git bisect log` prints. */
  log: string;
  /** The paths given to `git bisect start`, from the top of the checkout. */
  paths: string[];
  firstParent: boolean;
  /** What the user calls the two sides, such as old and new. */
  terms: Record<BisectMark, string>;
  /** The commits that have each mark, in the order in which they got it. */
  marked: Record<BisectMark, string[]>;
}

function readState(gitDir: string, name: string): string {
  const path = join(gitDir, name);
  return existsSync(path) ? readFileSync(path, 'utf8') : '';
}

/** It starts no process. The log has every mark, and git does not translate it. */
export function readBisection(gitDir: string): Bisection {
  const [bad, good] = readState(gitDir, 'BISECT_TERMS').split('\n');
  const terms = { good: good || 'good', bad: bad || 'bad', skip: 'skip' };
  const log = readState(gitDir, 'BISECT_LOG');
  const entries = [...log.matchAll(/^# (\S+): \[([0-9a-f]+)\]/gm)];
  const withMark = (mark: BisectMark): string[] =>
    entries.flatMap(([, term, id]) => (term === terms[mark] && id ? id : []));
  const marked = { good: withMark('good'), bad: withMark('bad'), skip: withMark('skip') };
  const firstParent = existsSync(join(gitDir, 'BISECT_FIRST_PARENT'));
  return { log, paths: pathsOf(gitDir), firstParent, terms, marked };
}

/** git stores the paths as shell words, with or without "--". */
function pathsOf(gitDir: string): string[] {
  const words = readState(gitDir, 'BISECT_NAMES').match(/(?:'[^']*'|\\['!])+/g) ?? [];
  const paths = words.map((word) => word.replace(/'([^']*)'|\\(.)/g, '$1$2'));
  return paths[0] === '--' ? paths.slice(1) : paths;
}

/** Whether git would have no other commit to test, once this one has this mark. */
export async function endsBisection(
  { marked, paths, firstParent }: Bisection,
  commit: string,
  mark: BisectMark,
  cwd: string,
): Promise<boolean> {
  const after: Bisection['marked'] = { ...marked, [mark]: [...marked[mark], commit] };
  const { good, bad, skip } = after;
  const tip = bad.at(-1);
  if (tip === undefined || good.length === 0) return false;
  const flags = [`--max-count=${skip.length + 2}`];
  if (firstParent) flags.push('--first-parent');
  const args = ['rev-list', ...flags, tip, '--not', ...good, '--', ...paths];
  const left = (await git(args, { cwd })).split('\n');
  return left.every((id) => id === '' || id === tip || skip.includes(id));
}
