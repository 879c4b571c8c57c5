// Takes a hunt past its culprit, level by level: into a merged branch or a submodule, and to the hunks.
import { createHash } from 'node:crypto';
import { FileChanges, numbersOf } from '../../model/file-changes.ts';
import type { HuntResult, Narrowed } from '../../model/hunt-result.ts';
import type { CommitRange, HuntSettings } from '../../model/hunt-settings.ts';
import { type Level, MOST_CHANGES } from '../../model/narrowing.ts';
import { buildResult } from '../../search/answer/build-result.ts';
import { innerHistory, type OuterHunt } from '../../search/facts/inner-history.ts';
import { commitOf, rangeOfChanges } from '../../search/subranges.ts';
import { type InnerTrees, innerTrees } from '../../system/git/inner-trees.ts';
import { listCommits } from '../../system/git/range.ts';
import {
  nameOfChange,
  patchBetween,
  pathOfChange,
  submoduleMove,
  type TreeChange,
} from '../../system/git/tree-changes.ts';
import { withoutGitLocation } from '../../system/git/worktree.ts';
import { UserError } from '../../util/errors.ts';
import { plural, shortId } from '../../util/format.ts';
import { log } from '../../views/console/log.ts';
import type { HuntJobs } from './jobs.ts';

export function checkNarrow({ narrow, source, eachTest }: HuntSettings): void {
  if (narrow && source)
    throw new UserError('--narrow looks inside a commit, so it needs a hunt through git history.');
  if (narrow && eachTest)
    throw new UserError('--each-test finds several culprits, and only one can be narrowed.');
}

export function refuseTooManyChanges(count: number): void {
  if (count > MOST_CHANGES)
    throw new UserError(`There are ${count} changes, and at most ${MOST_CHANGES} can be narrowed.`);
}

function asFileChanges(all: readonly TreeChange[]): FileChanges {
  const changes = all.map((change) => ({ text: nameOfChange(change), key: pathOfChange(change) }));
  const noFile = { name: '', mode: 0, encoding: 'utf8' as const, parts: [] };
  return new FileChanges({ kind: 'files', format: 'lines', changes, ...noFile });
}

async function rangeOfSubmodule({ where, path }: InnerTrees, [from = '', to = '']: string[]) {
  const walk = (...ends: string[]) => listCommits(['--topo-order', ...ends, '--'], where.cwd);
  const dropped = await walk('-1', from, `^${to}`).catch(() => {
    throw new UserError(`Your clone of ${path} lacks ${shortId(from)} or ${shortId(to)}.`);
  });
  if (dropped.length > 0)
    throw new UserError(`${path} moves to a commit that does not descend from the one before.`);
  return { good: { id: from, subject: '' }, commits: await walk(to, `^${from}`) };
}

/** Once merged, any commit that the first parent has already is the same tree as that parent. */
async function rangeOfMerge({ where }: InnerTrees, { from, to }: Level): Promise<CommitRange> {
  const all = await listCommits(['--topo-order', to, `^${from}`, '--'], where.cwd);
  const ids = new Set(all.map(({ id }) => id));
  const commits = all.map((commit) => {
    const parents = commit.parents.filter((parent) => ids.has(parent));
    return { ...commit, parents: parents.length > 0 ? parents : [from] };
  });
  return { good: { id: from, subject: '' }, commits };
}

async function levelOfCommit(id: string, cwd: string): Promise<Level> {
  const [from, other] = (await listCommits(['-1', id, '--'], cwd))[0]?.parents ?? [];
  if (!from) throw new UserError(`${shortId(id)} has no parent.`);
  return { kind: other ? 'merge' : 'changes', from, to: id };
}

const CUT_SHORT = 'the hunt was cut short while it narrowed. "bisector hunt --resume" goes on';

export class Narrowing {
  #steps: AsyncGenerator<void, void> | undefined;
  #narrowed: Omit<Narrowed, 'runs' | 'builds'> | undefined;
  readonly #caveats: string[] = [];
  #isDone = false;

  constructor(private readonly jobs: HuntJobs) {}

  /** Goes on to the next level, whenever the present one has its answer. */
  async advance(): Promise<void> {
    const { jobs } = this;
    while (jobs.hunt.outcome && !this.#isDone) {
      const { state, outcome, facts } = jobs.hunt;
      if (!this.#steps) {
        const result = facts.settings.narrow ? buildResult(state, outcome) : undefined;
        if (!result?.culprit) return;
        this.#steps = this.#descend(result, result.culprit);
      }
      try {
        this.#isDone = !!(await this.#steps.next()).done;
      } catch (error) {
        if (!(error instanceof UserError)) throw error;
        this.#caveats.push(
          `it could not be narrowed any further. ${error.message.replace(/\.$/, '')}`,
        );
        this.#isDone = true;
      }
    }
  }

  /** Yields while a level's hunt runs. */
  async *#descend(found: HuntResult, culprit: string): AsyncGenerator<void, void> {
    const { jobs } = this;
    const repository = { cwd: jobs.hunt.facts.settings.repo, env: withoutGitLocation(process.env) };
    const outerAt = ({ from, to }: Pick<Level, 'from' | 'to'>): OuterHunt => {
      const { facts, state } = jobs.hunt;
      return {
        history: jobs.history,
        facts,
        isSteady: state.isSteady,
        ends: { good: from, bad: to },
      };
    };
    const levels: Level[] = [];
    const commits: Narrowed['commits'] = [];
    let level = await levelOfCommit(culprit, repository.cwd);
    let [outer, result, parent] = [outerAt(level), found, level.from];
    for (let move: string[] | undefined; ; ) {
      levels.push(level);
      const trees = await innerTrees(levels, repository);
      const { where, path } = trees;
      refuseTooManyChanges(trees.changes?.length ?? 0);
      const changes = trees.changes && asFileChanges(trees.changes);
      if (changes?.all.length === 0) throw new UserError('It changes no file.');
      const range: CommitRange = changes
        ? rangeOfChanges([], changes.all)
        : await (move ? rangeOfSubmodule(trees, move) : rangeOfMerge(trees, level));
      let to = range.commits[0]?.id ?? '';
      const hasChoice = range.commits.length > 1;
      if (hasChoice) {
        const what = changes ? 'change' : move ? 'commit' : 'merged commit';
        log.info(
          `Narrowing it among ${plural(range.commits.length, what)}${path && ` in ${path}`}.`,
        );
        const key = createHash('sha256').update(JSON.stringify(levels)).digest('hex').slice(0, 16);
        const history = innerHistory(outer, { key, range, changes });
        jobs.enter(history, { key, levels: [...levels] });
        yield;
        result = buildResult(
          jobs.hunt.state,
          jobs.hunt.outcome as NonNullable<typeof jobs.hunt.outcome>,
        );
        if (!result.culprit) throw new UserError(`Among its ${what}s, ${result.reason}`);
        this.#caveats.push(...result.caveats.filter((each) => !found.caveats.includes(each)));
        to = result.culprit;
      }
      const own = changes ? undefined : commitOf(range, to);
      const from = own?.parents[0] ?? range.good.id;
      if (hasChoice) outer = outerAt({ from, to });
      // A merge that is blamed once more has brought the failure by a change of its own.
      if (own && to !== level.to) commits.push({ path, commit: to, subject: own.subject });
      if (own) parent = from;
      const kept = changes && numbersOf(to).flatMap((number) => trees.changes?.[number - 1] ?? []);
      this.#narrowed = {
        patch: await patchBetween(
          { from: await trees.treeAt(from), to: await trees.treeAt(to), commit: trees.commit },
          where,
        ),
        parent,
        commits: [...commits],
        changes: kept?.map(nameOfChange) ?? null,
        outOf: changes?.all.length ?? null,
        confidence: result.confidence,
        proof: result.proof,
      };
      const only = kept?.length === 1 ? kept[0] : undefined;
      move = only && submoduleMove(only);
      if (only && move) level = { kind: 'submodule', from, to, path: pathOfChange(only) };
      else if (kept) return;
      else if (level.kind === 'merge') level = { kind: 'changes', from, to };
      else level = await levelOfCommit(to, where.cwd);
    }
  }

  /** Returns the answer about the culprit, with all that has been found inside it. */
  addTo(result: HuntResult): HuntResult {
    if (!this.#steps) return result;
    const { runs, builds, seconds } = this.jobs.costOfNarrowing;
    return {
      ...result,
      narrowed: this.#narrowed && { ...this.#narrowed, runs, builds },
      caveats: [...result.caveats, ...new Set(this.#caveats), ...(this.#isDone ? [] : [CUT_SHORT])],
      runs: result.runs + runs,
      builds: result.builds + builds,
      seconds: result.seconds + seconds,
    };
  }
}
