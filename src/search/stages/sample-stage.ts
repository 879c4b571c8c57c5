import type { HuntEvidence } from '../hunt-evidence.ts';
import { countsOf } from '../inference/noise.ts';
import type { Counts } from '../inference/rates.ts';
import type { Tree } from '../run-log.ts';
import { type HuntJob, type JobRequest, type Stage, takesPart } from './stage.ts';

/** Runs one tree a number of times more, and counts the bad runs among those. */
export class SampleStage implements Stage<Counts> {
  readonly #earlier: ReadonlySet<number>;

  constructor(
    private readonly evidence: HuntEvidence,
    private readonly tree: Tree,
    private readonly wanted: number,
  ) {
    this.#earlier = new Set(evidence.log.at(tree).map(({ n }) => n));
  }

  get result(): Counts | undefined {
    const { evidence, tree } = this;
    const runs = evidence.log.at(tree).filter(({ n }) => !this.#earlier.has(n));
    if (runs.length < this.wanted && !evidence.whyUntestable(tree)) return undefined;
    return countsOf(runs.map((run) => evidence.isBad(run)));
  }

  next(request: JobRequest): HuntJob | undefined {
    if (!takesPart(this.evidence, request, this.wanted)) return undefined;
    return { ...this.tree, purpose: 'check' };
  }
}
