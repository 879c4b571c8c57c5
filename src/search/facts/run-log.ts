import type { Failure, Iteration, Purpose } from '../../model/result.ts';
import { type Tree, treeId, treeOf } from '../../model/tree.ts';
import type { OutputDigest } from './iteration-classifier.ts';

/** An iteration that gave a verdict or a value. It is a fact about its tree, whoever asked for it. */
export interface Run extends Tree {
  n: number;
  worker: string;
  purpose: Purpose;
  experiment?: number | undefined;
  build: Build;
  /** The worker went back to this build after it had made another. */
  isReused: boolean;
  failed?: boolean;
  value?: number;
  failure?: Failure | undefined;
}

export function measuredValues(runs: readonly Run[]): number[] {
  return runs.flatMap(({ value }) => value ?? []);
}

/** One build of a tree by one worker, with the runs that count. */
export interface Build extends Tree {
  worker: string;
  clean: boolean;
  outputs?: OutputDigest | undefined;
  runs: Run[];
}

/** The kinds of build whose runs do not count, as they seem to test something else. */
export interface Distrust {
  incremental?: boolean;
  reused?: boolean;
}

export function isDistrusted({ build, isReused }: Run, { incremental, reused }: Distrust): boolean {
  return (!!incremental && !build.clean) || (!!reused && isReused);
}

function addTo<Key>(groups: Map<Key, Run[]>, key: Key, run: Run): void {
  if (!groups.get(key)?.push(run)) groups.set(key, [run]);
}

/** The runs, in the order in which they ended, and the builds that they came from. */
export class RunLog {
  /** Every run, even if it does not count. */
  readonly all: Run[] = [];
  readonly builds: Build[] = [];
  runs: Run[] = [];
  #distrust: Distrust = {};
  readonly #byTree = new Map<string, Run[]>();
  readonly #byWorker = new Map<string, Run[]>();
  /** The build that each worker has made last, and the one that it is at. */
  readonly #workers = new Map<string, { made: Build; at: Build }>();

  /** The build that the worker is at, if that is of this tree. */
  loadedBuild(worker: string, tree: Tree | undefined): Build | undefined {
    const build = this.#workers.get(worker)?.at;
    return build && tree && treeId(build) === treeId(tree) ? build : undefined;
  }

  /** Whether the worker has gone back to a build whose runs would not count. */
  isAtDistrustedReuse(worker: string): boolean {
    const { made, at } = this.#workers.get(worker) ?? {};
    return !!this.#distrust.reused && made !== at;
  }

  /** Returns the build that the iteration ran on. One that is kept or restored is no new one. */
  buildOf(
    iteration: Iteration,
    worker: string,
    outputs?: OutputDigest,
  ): Pick<Run, 'build' | 'isReused'> {
    const tree = treeOf(iteration);
    const { visit } = iteration;
    const clean = !!visit?.clean;
    const isEarlier = (build: Build): boolean =>
      build.worker === worker &&
      treeId(build) === treeId(tree) &&
      (visit?.kept
        ? build.clean === clean
        : !!outputs?.isRestored && outputs.digest === build.outputs?.digest);
    const earlier = visit ? this.builds.findLast(isEarlier) : this.loadedBuild(worker, tree);
    const build = earlier ?? { ...tree, worker, clean, outputs, runs: [] };
    if (!earlier) this.builds.push(build);
    const made = visit && !visit.kept ? build : (this.#workers.get(worker)?.made ?? build);
    this.#workers.set(worker, { made, at: build });
    return { build, isReused: made !== build };
  }

  add(run: Run): void {
    this.all.push(run);
    this.#count(run);
  }

  #count(run: Run): void {
    if (isDistrusted(run, this.#distrust)) return;
    run.build.runs.push(run);
    this.runs.push(run);
    addTo(this.#byTree, treeId(run), run);
    addTo(this.#byWorker, run.worker, run);
  }

  at(tree: Tree): readonly Run[] {
    return this.#byTree.get(treeId(tree)) ?? [];
  }

  by(worker: string): readonly Run[] {
    return this.#byWorker.get(worker) ?? [];
  }

  /** The builds of a tree that have runs. */
  buildsOf(tree: Tree): Build[] {
    return [...new Set(this.at(tree).map(({ build }) => build))];
  }

  get distrust(): Distrust {
    return this.#distrust;
  }

  set distrust(distrust: Distrust) {
    this.#distrust = distrust;
    this.runs = [];
    this.#byTree.clear();
    this.#byWorker.clear();
    for (const build of this.builds) build.runs = [];
    for (const run of this.all) this.#count(run);
  }
}
