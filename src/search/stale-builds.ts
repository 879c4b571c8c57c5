import { type Build, isSameTree, type Run } from './run-log.ts';

/** A build contradicts an earlier one once it has given the other result this often. */
const STEADY_RUNS = 3;

/**
 * Detects an incremental build that keeps something of an earlier commit. A flaky test mixes its
 * results within one build. A stale build gives one result steadily, and another build of the same
 * commit gives the other.
 */
export class StaleBuilds {
  #flaky = false;
  #contradiction: string | undefined;

  /** The commit that gave steady but opposite results, unless the test has proved to be flaky. */
  get commit(): string | undefined {
    return this.#flaky ? undefined : this.#contradiction;
  }

  /** Returns whether this run has revealed a stale build. */
  add({ build, failed }: Run, builds: readonly Build[]): boolean {
    this.#flaky ||= build.runs[0]?.failed !== failed;
    if (this.#flaky || this.#contradiction || build.runs.length !== STEADY_RUNS) return false;
    const contradicts = (other: Build): boolean =>
      isSameTree(other, build) &&
      other.worker === build.worker &&
      !(other.clean && build.clean) &&
      other.runs[0]?.failed === !failed;
    if (builds.some(contradicts)) this.#contradiction = build.commit;
    return this.#contradiction !== undefined;
  }
}
