// Takes a hunt past its culprit, level by level: into a merged branch or a submodule, and to the hunks.
import { numbersOf } from '../../model/file-changes.ts';
import type { HuntResult, Narrowed } from '../../model/hunt-result.ts';
import type { HuntSettings } from '../../model/hunt-settings.ts';
import type { Level, Within } from '../../model/narrowing.ts';
import { innerHistory, type OuterHunt, timeoutsAfter } from '../../search/facts/inner-history.ts';
import { commitOf } from '../../search/subranges.ts';
import {
  nameOfChange,
  patchBetween,
  pathOfChange,
  submoduleMove,
} from '../../system/git/tree-changes.ts';
import { withoutGitLocation } from '../../system/git/worktree.ts';
import { UserError } from '../../util/errors.ts';
import { plural } from '../../util/format.ts';
import { shortHash } from '../../util/hash.ts';
import { log } from '../../views/console/log.ts';
import type { HuntJobs } from './jobs.ts';
import { levelOfCommit, type OpenLevel, openLevel } from './levels.ts';

const CUT_SHORT = 'the hunt was cut short while it narrowed. "bisector hunt --resume" goes on';
const ANY_FAILURE =
  'the failures differ too much to tell them apart, so the narrowed part may fail for a reason of its own. Say with bad-if or testcase which failure you mean';

export function checkNarrow({ narrow, source, eachTest }: HuntSettings): void {
  if (narrow && source)
    throw new UserError('--narrow looks inside a commit, so it needs a hunt through git history.');
  if (narrow && eachTest)
    throw new UserError('--each-test finds several culprits, and only one can be narrowed.');
}

export class Narrowing {
  #steps: AsyncGenerator<void, void> | undefined;
  #narrowed: Omit<Narrowed, 'runs' | 'builds'> | undefined;
  #timeouts: Within['timeouts'] = {};
  readonly #caveats: string[] = [];
  #isDone = false;

  constructor(private readonly jobs: HuntJobs) {}

  /** Goes on to the next level, whenever the present one has its answer. */
  async advance(): Promise<void> {
    const { jobs } = this;
    while (jobs.hunt.facts.settings.narrow && jobs.hunt.outcome && !this.#isDone) {
      if (!this.#steps) {
        const result = this.#resultOfHunt();
        if (!result.culprit) return;
        this.#timeouts = timeoutsAfter(jobs.history);
        this.#steps = this.#descend(result, result.culprit);
      }
      try {
        this.#isDone = !!(await this.#steps.next()).done;
      } catch (error) {
        if (!(error instanceof UserError)) throw error;
        const why = error.message.replace(/\.$/, '');
        this.#caveats.push(`it could not be narrowed${this.#narrowed ? ' further' : ''}. ${why}`);
        this.#isDone = true;
      }
    }
  }

  #resultOfHunt(): HuntResult {
    return this.jobs.hunt.result({ ending: undefined, abort: undefined }, false);
  }

  #outerAt({ from, to }: Pick<Level, 'from' | 'to'>): OuterHunt {
    const { history, hunt } = this.jobs;
    const ends = { good: from, bad: to };
    return { history, facts: hunt.facts, isSteady: hunt.state.isSteady, ends };
  }

  /** Yields while the level's hunt runs. */
  async *#search(
    levels: readonly Level[],
    { trees: { path }, range, changes, noun }: OpenLevel,
    outer: OuterHunt,
  ): AsyncGenerator<void, HuntResult & { culprit: string }> {
    log.info(`Narrowing it among ${plural(range.commits.length, noun)}${path && ` in ${path}`}.`);
    const key = shortHash(JSON.stringify(levels));
    const history = innerHistory(outer, { key, range, changes });
    this.jobs.enter(history, { key, levels: [...levels], timeouts: this.#timeouts });
    yield;
    const { culprit, ...result } = this.#resultOfHunt();
    if (result.outcome === 'no-difference')
      throw new UserError(
        'Its files alone make no difference. Steps that go by $BISECT_COMMIT or HEAD see only its parent.',
      );
    if (!culprit) throw new UserError(`Among its ${noun}s, ${result.reason}`);
    const { failure, log: runs } = this.jobs.hunt.facts;
    const kinds = new Set(runs.runs.flatMap((run) => run.failure?.signature ?? []));
    const isVague = !failure.hunted && kinds.size > 1 && !history.plan.settings.invert;
    this.#caveats.push(...result.caveats, ...(isVague ? [ANY_FAILURE] : []));
    return { ...result, culprit };
  }

  async *#descend(found: HuntResult, culprit: string): AsyncGenerator<void, void> {
    const { repo } = this.jobs.hunt.facts.settings;
    const repository = { cwd: repo, env: withoutGitLocation(process.env) };
    const levels: Level[] = [];
    const commits: Narrowed['commits'] = [];
    let level = await levelOfCommit(culprit, repo);
    let [outer, result, parent] = [this.#outerAt(level), found, level.from];
    for (let move: string[] | undefined; ; ) {
      levels.push(level);
      const open = await openLevel(levels, move, repository);
      const { trees, range, changes } = open;
      // A level of one commit or change is the level above once more, whose proof holds for it.
      const own = range.commits.length > 1 ? yield* this.#search(levels, open, outer) : undefined;
      const to = own?.culprit ?? range.commits[0]?.id ?? '';
      const commit = changes ? undefined : commitOf(range, to);
      const from = commit?.parents[0] ?? range.good.id;
      if (own) [outer, result] = [this.#outerAt({ from, to }), own];
      if (commit) parent = from;
      // A merge that is blamed once more has brought the failure by a change of its own.
      if (commit && to !== level.to)
        commits.push({ path: trees.path, commit: to, subject: commit.subject });
      const kept = changes && numbersOf(to).flatMap((number) => trees.changes?.[number - 1] ?? []);
      const span = { from: await trees.treeAt(from), to: await trees.treeAt(to) };
      this.#narrowed = {
        patch: await patchBetween({ ...span, commit: trees.commit }, trees.where),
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
      else level = await levelOfCommit(to, trees.where.cwd);
    }
  }

  /** Returns the answer about the culprit, with all that has been found inside it. */
  addTo(result: HuntResult): HuntResult {
    if (!this.#steps) return result;
    const { runs, builds, seconds } = this.jobs.costOfNarrowing;
    const caveats = [...result.caveats, ...this.#caveats, ...(this.#isDone ? [] : [CUT_SHORT])];
    return {
      ...result,
      narrowed: this.#narrowed && { ...this.#narrowed, runs, builds },
      caveats: [...new Set(caveats)],
      runs: result.runs + runs,
      builds: result.builds + builds,
      seconds: result.seconds + seconds,
    };
  }
}
