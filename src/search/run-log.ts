import type { Failure, Iteration, Purpose } from '../model/result.ts';
import type { Outputs } from './iteration-classifier.ts';

/** What a worker builds and tests: a commit, perhaps with another one reverted on top. */
export interface Tree {
  commit: string;
  revert?: string;
}

export function treeKey({ commit, revert }: Tree): string {
  return revert === undefined ? commit : `${commit}-${revert}`;
}

export function isSameTree(first: Tree | undefined, second: Tree): boolean {
  return first?.commit === second.commit && first.revert === second.revert;
}

export function treeOf({ commit = '', revert }: Partial<Tree>): Tree {
  return { commit, revert };
}

type BuildRequest = Partial<Tree> & { clean?: boolean };

/** Whether a build that is made for one job will do for another. */
export function buildSuits(made: BuildRequest, wanted: BuildRequest): boolean {
  return isSameTree(treeOf(made), treeOf(wanted)) && (!!made.clean || !wanted.clean);
}

/** An iteration that gave a verdict or a value. */
export interface Run extends Tree {
  n: number;
  worker: string;
  purpose: Purpose;
  stage: number;
  build: Build;
  failed?: boolean;
  value?: number;
  failure?: Failure;
}

export function valuesOf(runs: readonly Run[]): number[] {
  return runs.flatMap(({ value }) => value ?? []);
}

/** One build of a tree by one worker, with the runs that it gave. */
export interface Build extends Tree {
  worker: string;
  clean: boolean;
  outputs?: Outputs;
  runs: Run[];
}

/** The runs that count, in the order in which they ended, and the builds that they came from. */
export class RunLog {
  runs: Run[] = [];
  builds: Build[] = [];
  readonly #latestBuilds = new Map<string, Build>();

  /** The highest iteration number among the runs, or 0. */
  get lastNumber(): number {
    return this.runs.reduce((last, { n }) => Math.max(last, n), 0);
  }

  /** The worker's latest build of the tree. */
  latestBuild(worker: string, tree: Tree): Build | undefined {
    return this.#latestBuilds.get(`${treeKey(tree)} ${worker}`);
  }

  /** Returns the build that the iteration ran on. One that is kept or restored is no new one. */
  buildOf(iteration: Iteration, worker: string, outputs?: Outputs): Build {
    const tree = treeOf(iteration);
    const { visit } = iteration;
    const latest = this.latestBuild(worker, tree);
    const isRestored = outputs?.isRestored && outputs.digest === latest?.outputs?.digest;
    if (latest && (!visit || visit.kept || isRestored)) return latest;
    const build = { ...tree, worker, clean: visit?.clean ?? false, outputs, runs: [] };
    this.#latestBuilds.set(`${treeKey(tree)} ${worker}`, build);
    this.builds.push(build);
    return build;
  }

  add(run: Run): void {
    run.build.runs.push(run);
    this.runs.push(run);
  }

  at(tree: Tree): Run[] {
    return this.builds.flatMap((build) => (isSameTree(build, tree) ? build.runs : []));
  }

  forgetIncrementalBuilds(): void {
    this.runs = this.runs.filter(({ build }) => build.clean);
    this.builds = this.builds.filter(({ clean }) => clean);
  }
}
