// What --fetch does: it gets the ends that a clone lacks, and deepens a shallow one.
import { UserError } from '../../util/errors.ts';
import { plural } from '../../util/format.ts';
import { type End, type EndSide, needsOlderCommits, resolveEnd, spellingsOf } from './ends.ts';
import { GitError, git, queryGit } from './git.ts';
import { STALL_SECONDS } from './git-process.ts';
import {
  defaultRemote,
  linesOf,
  listRevisions,
  resolveCommits,
  shallowCommits,
} from './history.ts';
import type { RangeRequest } from './range.ts';
import { FIRST_STRIDE, strideAfter } from './strides.ts';

/** Each fetch goes twice as deep as the last, so at most about twice the need is fetched. */
const FIRST_DEPTH = 32;
/** Nothing changes but the objects, the edge of the clone, and the refs that are named. */
const FETCH = 'fetch --progress --no-tags --no-recurse-submodules --no-auto-gc --refmap='.split(
  ' ',
);
const FULL_ID = /^(?:[0-9a-f]{40}|[0-9a-f]{64})$/;

type Ends = Omit<RangeRequest, 'paths'>;

/** Whether a deeper clone would have the same commits between these ends. */
async function isWhole({ good, bad, firstParent }: Ends, cwd: string): Promise<boolean> {
  const shallow = await shallowCommits(cwd);
  if (shallow.size === 0) return true;
  if ((await queryGit(['merge-base', bad, ...good], { cwd })) === undefined) return false;
  const list = async (...walk: string[]) =>
    (await listRevisions(['--timestamp', '--parents', ...walk], cwd)).map((line) => {
      const [time, id = '', ...parents] = line.split(' ');
      return { time: Number(time), id, parents };
    });
  const range = await list(...(firstParent ? ['--first-parent'] : []), bad, '--not', ...good);
  const ids = new Set(range.map(({ id }) => id));
  if ([...shallow].some((id) => ids.has(id))) return false;
  if (ids.size === 0) return true;
  // Commits of the range may yet turn out to be ancestors of a good end. They cannot hide behind
  // an edge that they all descend from, or that is older than them all.
  const first = range.flatMap(({ id, parents }) =>
    parents.some((each) => ids.has(each)) ? [] : id,
  );
  const common = await queryGit(['merge-base', '--octopus', '--all', ...first], { cwd });
  const oldest = range.reduce((least, { time }) => Math.min(least, time), Infinity);
  const others = await list(...good, '--not', ...linesOf(common ?? ''));
  return !others.some(({ id, time }) => shallow.has(id) && time >= oldest);
}

/** Fetches only what is missing, so a clone that has all it needs never asks its remote. */
export class Fetcher {
  #depth = FIRST_DEPTH;

  constructor(
    private readonly cwd: string,
    private readonly say: (text: string) => void,
    private readonly signal?: AbortSignal,
  ) {}

  async #remote(): Promise<string> {
    const remote = await defaultRemote(this.cwd);
    if (remote !== undefined) return remote;
    throw new UserError('--fetch needs a remote: the only one, or one that is named origin.');
  }

  async #ask(command: string[], names: readonly string[], what: string): Promise<string> {
    const { cwd, signal } = this;
    const remote = await this.#remote();
    const options = { cwd, signal, stallSeconds: STALL_SECONDS };
    return git([...command, '--', remote, ...names], options).catch((error: unknown) => {
      if (!(error instanceof GitError)) throw error;
      throw error.explain(`--fetch cannot get ${what} from ${remote}.`);
    });
  }

  async #fetch(flags: string[], names: readonly string[], what: string): Promise<void> {
    this.say(`Fetching ${what}.`);
    await this.#ask([...FETCH, '--no-write-fetch-head', ...flags], names, what);
  }

  /** Returns false if the remote has no more history below these commits. */
  async #deepen(tips: readonly string[], depth = this.#depth): Promise<boolean> {
    const shallow = await shallowCommits(this.cwd);
    if (shallow.size === 0) return false;
    const edge = (await listRevisions(tips, this.cwd)).filter((id) => shallow.has(id));
    if (edge.length === 0) return false;
    // --deepen would go by the remote's branches, and miss a commit that is on none of them.
    await this.#fetch(
      [`--depth=${depth + 1}`],
      edge,
      `the history up to ${plural(depth, 'commit')} further back`,
    );
    this.#depth *= 2;
    const left = await shallowCommits(this.cwd);
    return edge.some((id) => !left.has(id));
  }

  /** Returns the remote's tag or branch that the name starts with, as a refspec and its commit. */
  async #findRef(name: string): Promise<{ refspec: string; id: string } | undefined> {
    const remote = await this.#remote();
    const [base = ''] = name.replace(/^refs\/(?:remotes\/)?/, '').split(/[~^]/);
    const bare = base.startsWith(`${remote}/`) ? base.slice(remote.length + 1) : base;
    if (!/^\w\S*$/.test(bare) || bare === 'HEAD') return undefined;
    const wanted = [bare, ...spellingsOf(bare)].flatMap((each) =>
      ['', 'refs/', 'refs/tags/', 'refs/heads/'].map((prefix) => prefix + each),
    );
    const patterns = wanted.flatMap((ref) => [ref, `${ref}^{}`]);
    const listing = await this.#ask(['ls-remote', '--tags', '--heads'], patterns, name);
    const ids = new Map(linesOf(listing).map((line) => [line.split('\t')[1], line.split('\t')[0]]));
    const ref = wanted.find((each) => ids.has(each));
    if (ref === undefined) return undefined;
    const local = ref.replace(/^refs\/heads\//, () => `refs/remotes/${remote}/`);
    return { refspec: `${ref}:${local}`, id: ids.get(`${ref}^{}`) ?? ids.get(ref) ?? '' };
  }

  async #end(side: EndSide, name: string, tip = 'HEAD'): Promise<End> {
    const { cwd } = this;
    const find = (): Promise<End | undefined> =>
      resolveEnd(side, name, cwd, tip).catch((error: unknown) => {
        if (error instanceof UserError) return undefined;
        throw error;
      });
    let end = await find();
    if (end) return end;
    const ref = FULL_ID.test(name) ? { refspec: name, id: name } : await this.#findRef(name);
    if (ref) {
      // A depth would make a whole clone shallow, or cut off the history of a commit that is here.
      const [isHere] = await resolveCommits([ref.id], cwd);
      const isShallow = (await shallowCommits(cwd)).size > 0;
      await this.#fetch(isShallow && !isHere ? ['--depth=1'] : [], [ref.refspec], name);
      end = await find();
    }
    const from = ref?.id ?? (await this.#startOf(side, name)) ?? tip;
    while (!end && needsOlderCommits(name) && (await this.#deepen([from]))) end = await find();
    return end ?? resolveEnd(side, name, cwd, tip);
  }

  /** Of `REV~3`, the commit of REV. */
  async #startOf(side: EndSide, name: string): Promise<string | undefined> {
    const [, start] = /^([^:~^]+)[~^]/.exec(name) ?? [];
    return start && (await this.#end(side, start)).id;
  }

  /** Gets the ends, and all the commits between them. */
  async range({ good, bad, firstParent }: Ends): Promise<void> {
    const { id } = await this.#end('bad', bad);
    const ids: string[] = [];
    for (const name of good) ids.push((await this.#end('good', name, id)).id);
    const ends = { good: ids, bad: id, firstParent };
    while (!(await isWhole(ends, this.cwd)) && (await this.#deepen([id, ...ids])));
  }

  /**
   * Gets the bad end, and its first parents as far as the stride that follows the one at `oldest`.
   * Returns whether there is now a commit older than that.
   */
  async nextStride(bad: string, oldest?: string): Promise<boolean> {
    const { id } = await this.#end('bad', bad);
    const readLine = () => listRevisions(['--first-parent', id], this.cwd);
    let line = await readLine();
    const reached = oldest === undefined ? FIRST_STRIDE : line.indexOf(oldest);
    const wanted = strideAfter(reached) + 1;
    while (line.length < wanted && (await this.#deepen(line.slice(-1), wanted - line.length))) {
      line = await readLine();
    }
    return line.length > reached + 1;
  }
}
