import type { CommitRange } from '../model/hunt-settings.ts';
import { isSameTree, type Tree, treeOf } from '../model/tree.ts';
import type { Criterion } from './facts/hunt-facts.ts';
import { CommitGraph } from './inference/graph.ts';
import { descendantsOf } from './subranges.ts';

/** Commits that are undone in every tree that has them. */
export class Reverts {
  /** Newest first, each with the commits that have it. */
  readonly #reverts: { id: string; isIn: Set<string> }[];

  constructor(range: CommitRange, ids: readonly string[]) {
    const wanted = new Set(ids);
    this.#reverts = (ids.length > 0 ? range.commits : []).flatMap(({ id }) =>
      wanted.has(id)
        ? { id, isIn: new Set([id, ...descendantsOf(range, id).map((c) => c.id)]) }
        : [],
    );
  }

  treeAt(commit: string): Tree {
    const revert = this.#reverts.flatMap(({ id, isIn }) => (isIn.has(commit) ? id : []));
    return treeOf({ commit, revert });
  }
}

/** What one search asks: at which commit of a range, with some undone, do runs turn bad? */
export class Scope {
  readonly ends: { good: string; bad: string };
  #graph: CommitGraph | undefined;

  constructor(
    readonly range: CommitRange,
    readonly criterion: Criterion = 'own',
    private readonly reverts = new Reverts(range, []),
  ) {
    this.ends = { good: range.good.id, bad: range.commits[0]?.id ?? '' };
  }

  get graph(): CommitGraph {
    this.#graph ??= new CommitGraph({ ...this.ends, commits: this.range.commits });
    return this.#graph;
  }

  withRange(range: CommitRange): Scope {
    return new Scope(range, this.criterion, this.reverts);
  }

  treeAt(commit: string): Tree {
    return this.reverts.treeAt(commit);
  }

  /** Returns the commit that a tree stands for here, if it stands for one. */
  readonly commitOf = (tree: Tree): string | undefined =>
    this.graph.has(tree.commit) && isSameTree(this.treeAt(tree.commit), tree)
      ? tree.commit
      : undefined;

  /** Whether `commit` is `tip` or one of its ancestors. */
  isInHistory(commit: string, tip: string): boolean {
    const { graph } = this;
    return graph.historyOf(graph.numberOf(tip))(graph.numberOf(commit));
  }
}
