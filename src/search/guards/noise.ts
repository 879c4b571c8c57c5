import { isSameTree } from '../../model/tree.ts';
import type { HuntState } from '../hunt-state.ts';
import { type MeasuredNoise, measureNoise } from '../inference/noise.ts';
import type { Guard, Moment } from './guard.ts';

/** Measures the noise in the builds of the latest search, which its suspect divides into two groups. */
export function measureNoiseOf({ facts, focus, refused }: HuntState): MeasuredNoise {
  const { search, suspect, cured } = focus;
  let goodSideFails = false;
  const samples = facts.log.builds.flatMap((build) => {
    const isCured = isSameTree(cured, build);
    if (!search || !(isCured || search.scope.commitOf(build))) return [];
    const isAfter =
      !isCured && suspect !== undefined && search.scope.isInHistory(suspect, build.commit);
    const failed = build.runs.map((run) => facts.isBad(run, search.scope.criterion));
    goodSideFails ||= !isAfter && failed.includes(true);
    // Boards may differ without any noise.
    return { group: `${isAfter} ${build.worker}`, failed };
  });
  const measured = measureNoise(samples);
  // Without a suspect, differences between builds may be real changes. If good commits never fail,
  // they can hardly get past a proof, so they only matter once they have misled the search.
  const matters = suspect !== undefined && (goodSideFails || refused.length > 0);
  return matters ? measured : { ...measured, perBuild: 0 };
}

/** Failures that come in bursts, and builds that differ by chance, make runs count for less. */
export class NoiseGuard implements Guard {
  constructor(private readonly state: HuntState) {}

  review({ hasAdvanced, outcome }: Moment): undefined {
    const { state } = this;
    const { suspect, cured } = state.focus;
    if (!hasAdvanced || !(suspect ?? outcome) || state.isSteady || state.facts.metric) return;
    const measured = measureNoiseOf(state);
    // The order of an experiment is random, so one that has passed holds in bursts too.
    state.raiseNoise(cured ? { ...measured, burst: 1 } : measured);
  }
}
