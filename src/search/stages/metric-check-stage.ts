import type { HuntEvidence } from '../hunt-evidence.ts';
import { visitLength } from '../inference/metric/choice.ts';
import { logFactorOfChange, type MetricFit } from '../inference/metric/fit.ts';
import { type Build, isSameTree, type Tree, valuesOf } from '../run-log.ts';
import type { CheckResult } from './check-stage.ts';
import type { HuntJob, JobRequest, Stage } from './stage.ts';

export interface MetricCheckSetup {
  tree: Tree;
  expected: 'bad' | 'good';
  fit: MetricFit;
}

/** A surprise changes the hunt's course, so it takes this Bayes factor, and more than one build. */
const SURPRISE = { factor: 30, fewestBuilds: 2 };
const MOST_BUILDS = 3;

/** The one worker that runs a check or a comparison. */
export function chosenWorker({ boards }: MetricFit, { workers }: JobRequest): string | undefined {
  return boards.find((board) => workers.includes(board)) ?? workers[0];
}

/** Asks whether one tree measures like the commits before a suspect, or like those after it. */
export class MetricCheckStage implements Stage<CheckResult> {
  readonly #runs: number;

  constructor(
    private readonly evidence: HuntEvidence,
    private readonly setup: MetricCheckSetup,
  ) {
    this.#runs = visitLength(setup.fit, evidence.buildCost);
  }

  get #builds(): Build[] {
    return this.evidence.log.builds.filter(
      (build) => isSameTree(build, this.setup.tree) && build.runs.length >= this.#runs,
    );
  }

  get result(): CheckResult | undefined {
    const { tree, expected, fit } = this.setup;
    const builds = this.#builds.map(({ worker, runs }) => ({
      board: worker,
      values: valuesOf(runs),
    }));
    if (builds.length > 0) {
      const logFactor = logFactorOfChange(fit, builds);
      const leaning = logFactor > 0 ? 'bad' : 'good';
      const isClear = Math.abs(logFactor) >= Math.log(SURPRISE.factor);
      if (isClear && builds.length >= SURPRISE.fewestBuilds) return leaning;
      if (leaning === expected || builds.length >= MOST_BUILDS) return expected;
    }
    return this.evidence.whyUntestable(tree) ? 'untestable' : undefined;
  }

  next(request: JobRequest): HuntJob | undefined {
    const { tree, fit } = this.setup;
    if (request.name !== chosenWorker(fit, request)) return undefined;
    const runs = this.evidence.log.latestBuild(request.name, tree)?.runs.length ?? 0;
    return { ...tree, purpose: 'check', rebuild: runs >= this.#runs || undefined };
  }
}
