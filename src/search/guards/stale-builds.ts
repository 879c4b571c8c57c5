import { isSameTree, treeOf } from '../../model/tree.ts';
import type { NewFact } from '../facts/hunt-facts.ts';
import { type Distrust, isDistrusted, type Run } from '../facts/run-log.ts';
import type { HuntState } from '../hunt-state.ts';
import { runsForSurprise } from '../tasks/check.ts';
import type { Finding, Guard, Moment } from './guard.ts';

/** The runs of one visit, which all had the result of the first. */
interface SteadyVisit {
  first: Run;
  runs: number;
}

/** Which kind of build explains that two visits to one tree disagree, if any does. */
function blame(one: Run, other: Run): keyof Distrust | undefined {
  if (one.build !== other.build && !(one.build.clean && other.build.clean)) return 'incremental';
  return one.isReused || other.isReused ? 'reused' : undefined;
}

/**
 * A flaky test mixes its results within one visit. If each visit is steady and two disagree, one
 * has tested something else: an incremental build has kept a part of an earlier commit, or the
 * build installs outside its worktree, so that going back to it tests the last one made.
 */
export class StaleBuildGuard implements Guard {
  readonly #visits: SteadyVisit[] = [];
  readonly #latest = new Map<string, SteadyVisit>();
  #isFlaky = false;

  constructor(private readonly state: HuntState) {}

  learn({ iteration, worker, run }: NewFact): void {
    const { facts } = this.state;
    if (iteration.visit && !iteration.visit.problem) this.#latest.delete(worker);
    if (run?.failed === undefined || facts.trustsAnswers || this.#isFlaky) return;
    const visit = this.#latest.get(worker) ?? { first: run, runs: 0 };
    if (visit.runs++ === 0) this.#visits.push(visit);
    this.#latest.set(worker, visit);
    this.#isFlaky = visit.first.failed !== run.failed;
    if (this.#isFlaky) {
      this.state.staleCommit = undefined;
      facts.log.distrust = {};
    } else if (visit.runs >= runsForSurprise(facts)) this.#distrust(visit);
  }

  #suspectedIn({ first }: SteadyVisit): keyof Distrust | undefined {
    const { distrust } = this.state.facts.log;
    for (const { first: other } of isDistrusted(first, distrust) ? [] : this.#visits) {
      const disagrees =
        isSameTree(first, other) && other.worker === first.worker && other.failed !== first.failed;
      const kind = disagrees && !isDistrusted(other, distrust) ? blame(first, other) : undefined;
      if (kind) return kind;
    }
    return undefined;
  }

  #distrust(visit: SteadyVisit): void {
    const { log, canBuildClean } = this.state.facts;
    const kind = this.#suspectedIn(visit);
    if (kind === 'incremental') this.state.staleCommit ??= visit.first.commit;
    if (kind === 'reused' || (kind && canBuildClean))
      log.distrust = { ...log.distrust, [kind]: true };
  }

  review({ workers }: Moment): Finding | undefined {
    if (this.#isFlaky) return undefined;
    const { facts } = this.state;
    const open = workers
      .flatMap((worker) => this.#latest.get(worker) ?? [])
      .find(
        (visit) =>
          visit.runs < runsForSurprise(facts) &&
          !facts.whyUntestable(visit.first) &&
          this.#suspectedIn(visit),
      );
    if (!open) return undefined;
    const { first } = open;
    return {
      kind: 'run',
      jobFor: ({ name }) =>
        name === first.worker ? { ...treeOf(first), purpose: 'check' } : undefined,
    };
  }
}
