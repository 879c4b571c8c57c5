/** What the `outputs` of a hunt's builds tell the search. See docs/build-cache.md. */
import { allSteps, type Plan } from '../model/plan.ts';
import { outputsOf } from '../steps/traits.ts';
import { namesCommitId } from './hunt-steps.ts';
import type { Build, RunLog } from './run-log.ts';

export class OutputEvidence {
  readonly #isOff: boolean;

  constructor(
    plan: Plan,
    private readonly log: RunLog,
  ) {
    const hasOutputs = allSteps(plan.steps).some(outputsOf);
    this.#isOff = !hasOutputs || !!plan.cache?.bypass || namesCommitId(plan.steps);
  }

  /** Each commit's latest build, as an earlier one may have been stale. */
  #latest(revert: string | undefined): Build[] {
    if (this.#isOff) return [];
    const builds = this.log.builds.filter((build) => build.revert === revert && build.runs[0]);
    return [...new Map(builds.map((build) => [build.commit, build])).values()];
  }

  /** The groups of tested commits whose outputs are byte for byte the same. */
  sameOutputs(revert?: string): string[][] {
    const groups = new Map<string, string[]>();
    for (const { commit, outputs } of this.#latest(revert)) {
      if (outputs) groups.set(outputs.digest, [...(groups.get(outputs.digest) ?? []), commit]);
    }
    return [...groups.values()].filter((group) => group.length > 1);
  }

  /** Whether the commit has the outputs of one of its parents. */
  changesNothing(commit: string, parents: readonly string[]): boolean {
    const group = this.sameOutputs().find((each) => each.includes(commit)) ?? [];
    return parents.some((parent) => group.includes(parent));
  }

  /** The commits that a worker can restore. Those of others count once it has restored one. */
  keptFor(worker: string, revert: string | undefined): string[] {
    const kept = this.#isOff ? [] : this.log.builds.filter(({ outputs }) => outputs?.isKept);
    const own = kept.filter((build) => build.worker === worker);
    const byOthers = new Set(
      kept.flatMap((build) => (build.worker === worker ? [] : build.outputs?.digest)),
    );
    const shares = own.some(({ outputs }) => outputs?.isRestored && byOthers.has(outputs.digest));
    return (shares ? kept : own).flatMap((build) => (build.revert === revert ? build.commit : []));
  }

  /** Whether going back to a tree restores its build, and so gives no new one. */
  get areKept(): boolean {
    return !!this.log.builds.findLast(({ runs }) => runs.length > 0)?.outputs?.isKept;
  }
}
