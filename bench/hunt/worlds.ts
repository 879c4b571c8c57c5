/** Worlds that break the search's model: one change, independent runs, and builds that are alike. */
import type { Rates, Scenario } from './world.ts';

const QUIET: Rates = [0, 0.3];
const NOISY: Rates = [0.05, 0.3];

type Variant = [name: string, Omit<Scenario, 'rates'>, ...Rates[]];

const VARIANTS: Variant[] = [
  ['fixed and back', { earlier: 'fixed-and-back' }, [0, 1], NOISY],
  [
    'fixed and back, no revert applies',
    { earlier: 'fixed-and-back', conflicts: 'everywhere' },
    [0, 1],
  ],
  [
    'the same, and the fix is among 4 commits in the way',
    { earlier: 'fixed-and-back', conflicts: 'three commits and the fix' },
    [0, 1],
  ],
  [
    'the same, and the fix is not among the 3 in the way',
    { earlier: 'fixed-and-back', conflicts: 'three commits' },
    [0, 1],
  ],
  ['breakage', { earlier: 'breakage' }, [0, 1], NOISY],
  ['bursts of 5', { bursts: { length: 5 } }, QUIET, NOISY, [0.3, 0.3]],
  ['bursts of 20', { bursts: { length: 20 } }, QUIET, NOISY, [0.3, 0.3]],
  ['bursts of 10 that carry over', { bursts: { length: 10, carriesOver: true } }, [0.02, 0.5]],
  ['rate per build', { shift: { deviation: 1, per: 'build' } }, QUIET, NOISY],
  ['rate per build, half as varied', { shift: { deviation: 0.5, per: 'build' } }, [0.1, 0.6]],
  ['rate per commit', { shift: { deviation: 1, per: 'tree' } }, QUIET, NOISY],
];

export const WORLDS: [string, Scenario][] = VARIANTS.flatMap(([name, world, ...allRates]) =>
  allRates.map((rates): [string, Scenario] => [name, { size: 256, ...world, rates }]),
);
