// Asks whether one tree is like the commits before a suspect, or like those after it.
import type { Tree } from '../../model/tree.ts';
import type { HuntFacts } from '../facts/hunt-facts.ts';
import type { Reading } from '../facts/hunted-failure.ts';
import { type Build, measuredValues, type Run } from '../facts/run-log.ts';
import { visitLength } from '../inference/metric/choice.ts';
import { logFactorOfChange, type MetricFit } from '../inference/metric/fit.ts';
import { countsOf, effectiveCounts, type Noise, needsNewBuild } from '../inference/noise.ts';
import { likelyRate, logPredictive, type SideCounts } from '../inference/paired-test.ts';
import { sum } from '../inference/rates.ts';
import { type HuntJob, type JobRequest, type Task, takesPart } from './task.ts';

export type CheckResult = Reading | 'untestable';

export interface CheckSetup {
  tree: Tree;
  /** The other result is a surprise, which changes the hunt's course and so takes more runs. */
  expected: 'bad' | 'good' | undefined;
  mustRevert?: HuntJob['mustRevert'];
}

/** What is known of the two sides of a suspect. */
export interface Yardstick {
  sides: SideCounts;
  /** Only for a slowdown. */
  fit?: MetricFit | undefined;
}

/** A bad tree fails in another way if most of its failures are not the bad end's. */
export function kindOfFailure(facts: HuntFacts, runs: readonly Run[]): 'bad' | 'other' {
  const count = (reading: Reading): number =>
    runs.filter((run) => facts.read(run) === reading).length;
  return count('other') > count('bad') ? 'other' : 'bad';
}

/**
 * How many equal runs make a surprise believed, while the test has never varied. Three tell it from
 * a flake that is rare. More are worth half a build, as the surprise leads to several builds.
 */
export function runsForSurprise({ buildCost }: HuntFacts): number {
  return Math.max(3, Math.min(10, Math.round(buildCost / 2)));
}

export function steadyCheck(
  facts: HuntFacts,
  { tree, expected, mustRevert }: CheckSetup,
): Task<CheckResult> {
  const reading = (): Reading | undefined => {
    const runs = facts.log.at(tree);
    return runs[0] && (facts.isBad(runs[0], 'any') ? kindOfFailure(facts, runs) : 'good');
  };
  // The runs come first, as they are cheaper than the build that rules out a stale one.
  const lacking = (): 'run' | 'clean build' | undefined => {
    const [seen, runs] = [reading(), facts.log.at(tree)];
    if (!seen) return 'run';
    if (facts.trustsAnswers || seen === 'other' || seen === (expected ?? seen)) return undefined;
    if (runs.length < runsForSurprise(facts)) return 'run';
    const isClean = !facts.canBuildClean || runs.some(({ build }) => build.clean);
    return isClean ? undefined : 'clean build';
  };
  return {
    result: () =>
      facts.whyUntestable(tree) ? (reading() ?? 'untestable') : lacking() ? undefined : reading(),
    next(request) {
      if (!takesPart(facts, request, 1)) return undefined;
      const needsBuild = reading() && !facts.log.loadedBuild(request.name, tree);
      const clean = needsBuild || lacking() === 'clean build' || undefined;
      return { ...tree, purpose: 'check', mustRevert, clean };
    },
  };
}

/** The Bayes factors that settle a check: of what is expected, of one build, and of a surprise. */
const FACTOR = { expected: 4, oneBuild: 30, surprise: 100 };
/** A tree whose rate lies between the two sides would never settle. */
const MOST_RUNS = 400;

export interface FlakyCheckSetup extends CheckSetup {
  sides: SideCounts;
  noise: Noise;
  /** Judges only the tree's build with this index, from 0, and makes it from clean if need be. */
  build?: number;
}

export function flakyCheck(facts: HuntFacts, setup: FlakyCheckSetup): Task<CheckResult> {
  const { tree, expected, sides, noise, build: index, mustRevert } = setup;
  const builds = (): Build[] => facts.log.buildsOf(tree).slice(index);
  return {
    result() {
      const runs = builds().flatMap((build) => build.runs);
      // A board that has never failed may hide the bug, so its passes clear no tree.
      const hasFailed = (runs: readonly Run[]) => runs.some((run) => facts.isBad(run, 'any'));
      const counted = builds().filter(
        ({ worker }) => hasFailed(facts.log.by(worker)) || !hasFailed(facts.log.runs),
      );
      const each = counted.map((build) =>
        effectiveCounts(countsOf(build.runs.map((run) => facts.isBad(run, 'any'))), noise),
      );
      const total = {
        failures: sum(each.map((c) => c.failures)),
        runs: sum(each.map((c) => c.runs)),
      };
      const fit = logPredictive(total, sides.after) - logPredictive(total, sides.before);
      // A tree that fails more often than the bad side is not good, however ill it fits that side.
      const logFactor = total.failures > total.runs * likelyRate(sides.after) ? Math.abs(fit) : fit;
      const isExpected = expected === (logFactor > 0 ? 'bad' : 'good');
      const needed =
        FACTOR[isExpected ? (index === undefined ? 'expected' : 'oneBuild') : 'surprise'];
      if (
        Math.abs(logFactor) >= Math.log(needed) ||
        runs.length >= MOST_RUNS * Math.sqrt(noise.burst)
      )
        return logFactor > 0 ? kindOfFailure(facts, runs) : 'good';
      return facts.whyUntestable(tree) ? 'untestable' : undefined;
    },
    next(request) {
      const difference = likelyRate(sides.after) - likelyRate(sides.before);
      if (!takesPart(facts, request, 2 / Math.max(0.01, difference))) return undefined;
      const here = facts.log.loadedBuild(request.name, tree);
      const isTooOld = index !== undefined && !!here?.runs[0] && !builds().includes(here);
      const rebuild = isTooOld || needsNewBuild(here?.runs.length ?? 0, noise) || undefined;
      return {
        ...tree,
        purpose: 'check',
        mustRevert,
        rebuild,
        clean: index !== undefined || undefined,
      };
    },
  };
}

/** One disturbed visit must not change the hunt's course, so a surprise takes two builds. */
const METRIC_SURPRISE = { factor: 30, fewestBuilds: 2, mostBuilds: 3 };

/** Whether the worker is the one that measures, as values from two boards cannot be compared. */
export function measuresAlone({ boards }: MetricFit, { name, workers }: JobRequest): boolean {
  return name === (boards.find((board) => workers.includes(board)) ?? workers[0]);
}

export function metricCheck(
  facts: HuntFacts,
  setup: CheckSetup,
  fit: MetricFit,
): Task<CheckResult> {
  const { tree, expected, mustRevert } = setup;
  const length = visitLength(fit, facts.buildCost);
  return {
    result() {
      const builds = facts.log
        .buildsOf(tree)
        .flatMap(({ worker, runs }) =>
          runs.length < length ? [] : { board: worker, values: measuredValues(runs) },
        );
      if (builds.length > 0) {
        const logFactor = logFactorOfChange(fit, builds);
        const leaning = logFactor > 0 ? 'bad' : 'good';
        const isClear = Math.abs(logFactor) >= Math.log(METRIC_SURPRISE.factor);
        if (leaning === expected || (isClear && builds.length >= METRIC_SURPRISE.fewestBuilds))
          return leaning;
        if (builds.length >= METRIC_SURPRISE.mostBuilds) return expected ?? leaning;
      }
      return facts.whyUntestable(tree) ? 'untestable' : undefined;
    },
    next(request) {
      if (!measuresAlone(fit, request)) return undefined;
      const here = facts.log.loadedBuild(request.name, tree);
      const rebuild = here ? here.runs.length >= length : facts.log.at(tree).length > 0;
      return { ...tree, purpose: 'check', mustRevert, rebuild: rebuild || undefined };
    },
  };
}
