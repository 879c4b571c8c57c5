/** What the `outputs` of a hunt's builds tell the search. See docs/reference/worktrees.md. */
import { allSteps, type Plan } from '../../model/plan.ts';
import type { Tree } from '../../model/tree.ts';
import { outputsOf } from '../../steps/traits.ts';
import { usesCommitId } from '../hunt-steps.ts';
import type { RunLog } from './run-log.ts';

/** Returns the commit that a tree stands for in a search, if it is part of that search. */
type CommitOfTree = (tree: Tree) => string | undefined;

export class OutputFacts {
  readonly #isOff: boolean;

  constructor(
    plan: Plan,
    private readonly log: RunLog,
  ) {
    const hasOutputs = allSteps(plan.steps).some(outputsOf);
    this.#isOff = !hasOutputs || !!plan.cache?.bypass || usesCommitId(plan);
  }

  /** The groups of tested commits whose outputs are byte for byte the same. */
  sameOutputs(commitOf: CommitOfTree): string[][] {
    const tested = this.#isOff ? [] : this.log.builds.filter(({ runs }) => runs.length > 0);
    const groups = new Map<string, string[]>();
    // Each commit counts by its latest build, as an earlier one may have been stale.
    for (const [commit, { outputs }] of new Map(tested.map((build) => [commitOf(build), build]))) {
      if (commit === undefined || !outputs) continue;
      groups.set(outputs.digest, [...(groups.get(outputs.digest) ?? []), commit]);
    }
    return [...groups.values()].filter((group) => group.length > 1);
  }

  /** The commits that a worker can restore. Those of others count once it has restored one. */
  keptFor(worker: string, commitOf: CommitOfTree): string[] {
    const kept = this.#isOff ? [] : this.log.builds.filter(({ outputs }) => outputs?.isKept);
    const own = kept.filter((build) => build.worker === worker);
    const byOthers = new Set(
      kept.flatMap((build) => (build.worker === worker ? [] : build.outputs?.digest)),
    );
    const shares = own.some(({ outputs }) => outputs?.isRestored && byOthers.has(outputs.digest));
    return (shares ? kept : own).flatMap((build) => commitOf(build) ?? []);
  }

  /** Whether going back to a tree restores its build, and so gives no new one. */
  get areKept(): boolean {
    return !!this.log.builds.findLast(({ runs }) => runs.length > 0)?.outputs?.isKept;
  }
}
