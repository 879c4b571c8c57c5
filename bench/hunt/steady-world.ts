/** Worlds with several faults that never vary. A fault is a formula over the commits in a tree. */
import type { Tree } from '../../src/model/tree.ts';
import type { GraphNode } from '../../src/search/inference/graph.ts';
import { type Random, randomBelow } from './random.ts';
import type { RevertOutcome, RunOutcome, World } from './world.ts';

/** Commits are numbers from 1, parents first. 0 is the good end, and the last is the bad end. */
export interface SteadyHistory {
  /** The parents of each commit. */
  parents: number[][];
  /** A tree fails with the first of these for which it has all of `needs`, but not `fix`. */
  faults: { needs: number[]; fix?: number; message: string }[];
  /** A tree does not build if it has the first commit but not the second. */
  breakages: [from: number, until: number][];
  /** The second commit touches the lines of the first, whose revert it keeps from applying. */
  touches: [commit: number, later: number][];
}

/** For each commit from 0 on: itself and its ancestors. */
function ancestorsOf(parents: SteadyHistory['parents']): Set<number>[] {
  const all = [new Set([0])];
  for (const own of parents)
    all.push(new Set([all.length, ...own.flatMap((parent) => [...(all[parent] ?? [])])]));
  return all;
}

export class SteadyWorld implements World {
  readonly commits: GraphNode[];
  /** The commits that brought a failure which the bad end shows. */
  readonly culprits: string[];
  readonly #ancestors: Set<number>[];

  constructor(private readonly history: SteadyHistory) {
    const { parents, faults } = history;
    this.#ancestors = ancestorsOf(parents);
    this.commits = parents
      .map((own, index) => ({ id: `${index + 1}`, parents: own.map(String) }))
      .reverse();
    const active = this.#active(this.#of(parents.length));
    const shown = active.filter(({ message }) => message === active[0]?.message);
    // A merge brings a fault that takes a commit from each side.
    const joins = (commit: number, { needs }: (typeof faults)[0]): boolean =>
      [commit, ...(parents[commit - 1] ?? [])].every(
        (each) => needs.every((n) => this.#of(each).has(n)) === (each === commit),
      );
    this.culprits = parents.flatMap((_, index) =>
      shown.some((fault) => fault.needs.includes(index + 1) || joins(index + 1, fault))
        ? `${index + 1}`
        : [],
    );
  }

  #of(commit: number): Set<number> {
    return this.#ancestors[commit] ?? new Set();
  }

  #active(has: Set<number>): SteadyHistory['faults'] {
    return this.history.faults.filter(
      ({ needs, fix = -1 }) => needs.every((n) => has.has(n)) && !has.has(fix),
    );
  }

  /** The commits whose changes the tree has, and the conflicts that its reverts met. */
  #compose({ commit, revert = [] }: Tree) {
    const has = new Set(this.#of(Number(commit)));
    const conflicts: { path: string; commits: string[] }[] = [];
    for (const id of revert) {
      const before = this.#of(this.history.parents[Number(id) - 1]?.[0] ?? 0);
      for (const change of [...this.#of(Number(id))]
        .filter((n) => !before.has(n))
        .sort((a, b) => b - a)) {
        const later = this.history.touches.flatMap(([first, then]) =>
          first === change && has.has(then) ? `${then}` : [],
        );
        if (later.length > 0) conflicts.push({ path: `file${change}`, commits: later });
        else has.delete(change);
      }
    }
    return { has, conflicts };
  }

  revert(tree: Tree): RevertOutcome {
    const { conflicts } = this.#compose(tree);
    // Each commit has a file of its own too, which can always be undone.
    return conflicts.length > 0 ? { reverted: 'partly', conflicts } : { reverted: 'applied' };
  }

  builds(tree: Tree): boolean {
    const { has } = this.#compose(tree);
    return this.history.breakages.every(([from, until]) => !has.has(from) || has.has(until));
  }

  drawBuild(): number {
    return 0;
  }

  run(tree: Tree): RunOutcome {
    const message = this.#active(this.#compose(tree).has)[0]?.message;
    return message === undefined
      ? { failed: false }
      : { failed: true, failure: { signature: message, message } };
  }
}

export interface HistoryShape {
  size: number;
  faults: number;
  breakages?: number;
  /** How many later commits touch the lines of each fault, besides its fix. */
  touches?: number;
}

/** Commits extend either of two branches, which are merged now and then, and at the end. */
function randomParents(size: number, random: Random): number[][] {
  const parents: number[][] = [];
  let [main, side] = [0, 0];
  for (let commit = 1; commit <= size; commit++) {
    const isOpen = side > 0;
    if (isOpen && (commit === size || random() < 0.2)) {
      parents.push([main, side]);
      [main, side] = [commit, 0];
    } else if (commit < size && random() < 0.35) {
      parents.push([isOpen ? side : main]);
      side = commit;
    } else {
      parents.push([main]);
      main = commit;
    }
  }
  return parents;
}

/** A history whose bad end builds and fails. No commit has two parts to play. */
export function randomHistory(
  { size, faults, breakages = 0, touches = 0 }: HistoryShape,
  random: Random,
): SteadyHistory {
  for (;;) {
    const parents = randomParents(size, random);
    const free = parents.flatMap((own, index) => (own.length === 1 ? index + 1 : []));
    const ancestors = ancestorsOf(parents);
    const descends = (commit: number, from: number): boolean => !!ancestors[commit]?.has(from);
    const take = (after = 0): number | undefined => {
      const options = free.filter((commit) => descends(commit, after));
      const commit = options[randomBelow(options.length, random)];
      if (commit) free.splice(free.indexOf(commit), 1);
      return commit;
    };
    const history: SteadyHistory = { parents, faults: [], breakages: [], touches: [] };
    for (let count = 0; count < faults; count++) {
      const needs = [take(), random() < 0.2 ? take() : undefined].flatMap((commit) => commit ?? []);
      const [first] = needs;
      if (!first) continue;
      const fix = random() < 0.4 ? take(first) : undefined;
      history.faults.push({ needs, fix, message: `Error ${'ABC'[randomBelow(3, random)]}` });
      const later = [
        random() < 0.7 ? fix : undefined,
        ...Array.from({ length: touches }, () => take(first)),
      ];
      for (const commit of later) if (commit) history.touches.push([first, commit]);
    }
    for (let count = 0; count < breakages; count++) {
      const from = take();
      const until = from && take(from);
      if (from && until) history.breakages.push([from, until]);
    }
    if (history.faults.some(({ fix }) => fix === undefined)) return history;
  }
}
