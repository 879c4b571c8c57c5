/** Worlds that break the search's model: one change, independent runs, and builds that are alike. */
import type { Rates, Scenario } from './world.ts';

const STEADY: Rates = [0, 1];
const QUIET: Rates = [0, 0.3];
const NOISY: Rates = [0.05, 0.3];
const UNCHANGED: Rates = [0.3, 0.3];

/** A row of a table. One whose hunts are slow to simulate limits their number. */
export type NamedScenario = [name: string, Scenario, mostHunts?: number];

function world(
  name: string,
  rates: Rates,
  more: Partial<Scenario>,
  mostHunts?: number,
): NamedScenario {
  return [name, { size: 256, ...more, rates }, mostHunts];
}

const BACK = { earlier: 'fixed-and-back' } as const;
const PER_BUILD = { shift: { deviation: 1, per: 'build' } } as const;
const PER_COMMIT = { shift: { deviation: 1, per: 'tree' } } as const;

export const WORLDS: NamedScenario[] = [
  world('fixed and back', STEADY, BACK),
  world('fixed and back', NOISY, BACK),
  world('fixed and back, no revert applies', STEADY, { ...BACK, conflicts: 'everywhere' }),
  world('the same, and the fix is among 4 commits in the way', STEADY, {
    ...BACK,
    conflicts: 'three commits and the fix',
  }),
  world('the same, and the fix is not among the 3 in the way', STEADY, {
    ...BACK,
    conflicts: 'three commits',
  }),
  world('breakage', STEADY, { earlier: 'breakage' }),
  world('breakage', NOISY, { earlier: 'breakage' }),
  world('bursts of 5', QUIET, { bursts: { length: 5 } }),
  world('bursts of 5', NOISY, { bursts: { length: 5 } }),
  world('bursts of 5', UNCHANGED, { bursts: { length: 5 } }),
  world('bursts of 20', QUIET, { bursts: { length: 20 } }),
  world('bursts of 20', NOISY, { bursts: { length: 20 } }, 30),
  world('bursts of 20', UNCHANGED, { bursts: { length: 20 } }, 30),
  world(
    'bursts of 10 that carry over',
    [0.02, 0.5],
    { bursts: { length: 10, carriesOver: true } },
    15,
  ),
  world('rate per build', QUIET, PER_BUILD),
  world('rate per build', NOISY, PER_BUILD, 40),
  world('rate per build, half as varied', [0.1, 0.6], { shift: { deviation: 0.5, per: 'build' } }),
  world('rate per commit', QUIET, PER_COMMIT, 40),
  world('rate per commit', NOISY, PER_COMMIT, 30),
];
