export interface GraphNode {
  id: string;
  /** Parents outside the range count as good. */
  parents: readonly string[];
  /** Its prior of being the culprit, relative to the others'. Default 1. */
  weight?: number;
}

export interface SearchRange {
  /** good..bad with the bad end, children before parents. */
  commits: readonly GraphNode[];
  good: string;
  bad: string;
}

/** The history under search. Commits are numbered parents first, from 0 for the good end. */
export class CommitGraph {
  readonly good = 0;
  readonly bad: number;
  /** Every commit but the good end. */
  readonly range: readonly number[];
  readonly #commits: readonly GraphNode[];
  readonly #numbers: ReadonlyMap<string, number>;
  readonly #parents: readonly (readonly number[])[];
  readonly #weights: Float64Array;
  readonly #histories = new Map<number, Uint8Array>();

  constructor({ commits, good, bad }: SearchRange) {
    this.#commits = [{ id: good, parents: [] }, ...commits.toReversed()];
    this.#numbers = new Map(this.#commits.map(({ id }, number) => [id, number]));
    this.#parents = this.#commits.map(({ parents }) =>
      parents.map((id) => this.#numbers.get(id) ?? this.good),
    );
    this.#weights = Float64Array.from(this.#commits, ({ weight = 1 }) => weight);
    this.bad = this.numberOf(bad);
    this.range = commits.map((_, index) => index + 1);
    if (this.#parents.some((parents, child) => parents.some((parent) => parent >= child))) {
      throw new RangeError('commits must be listed children first');
    }
  }

  has(id: string): boolean {
    return this.#numbers.has(id);
  }

  numberOf(id: string): number {
    const number = this.#numbers.get(id);
    if (number === undefined) throw new RangeError(`commit ${id} is not part of the search`);
    return number;
  }

  idOf(commit: number): string {
    const found = this.#commits[commit];
    if (!found) throw new RangeError(`there is no commit number ${commit}`);
    return found.id;
  }

  parentsOf(commit: number): readonly number[] {
    return this.#parents[commit] ?? [];
  }

  /** Returns a test of whether a commit is `tip` or its ancestor, and so could make `tip` bad. */
  historyOf(tip: number): (commit: number) => boolean {
    const bits = this.#history(tip);
    return (commit) => hasBit(bits, commit);
  }

  weightOf(commit: number): number {
    return this.#weights[commit] ?? 1;
  }

  /** The total weight of those commits that are `tip` or its ancestors. */
  weightInHistory(tip: number, commits: readonly number[]): number {
    const bits = this.#history(tip);
    let weight = 0;
    for (const commit of commits) if (hasBit(bits, commit)) weight += this.weightOf(commit);
    return weight;
  }

  #history(tip: number): Uint8Array {
    const bits = this.#histories.get(tip) ?? this.#walk(tip);
    this.#histories.set(tip, bits);
    return bits;
  }

  #walk(tip: number): Uint8Array {
    const bits = new Uint8Array((this.#commits.length >> 3) + 1);
    // Filtering by path can cut the bad end's links, yet everything in the range leads to it.
    if (tip === this.bad) return bits.fill(0xff);
    setBit(bits, tip);
    for (let commit = tip; commit > this.good; commit--) {
      if (hasBit(bits, commit)) for (const parent of this.parentsOf(commit)) setBit(bits, parent);
    }
    return bits;
  }
}

function hasBit(bits: Uint8Array, index: number): boolean {
  return ((bits[index >> 3] ?? 0) & (1 << (index & 7))) !== 0;
}

function setBit(bits: Uint8Array, index: number): void {
  bits[index >> 3] = (bits[index >> 3] ?? 0) | (1 << (index & 7));
}
