/** Worlds in which a metric gets worse. Sizes are percentages of the value. */
import type { Scenario, Slowdown } from './world.ts';

export function slowdown(metric: Slowdown, more: Partial<Scenario> = {}): Scenario {
  return { rates: [0, Number(metric.change > 0)], size: 256, metric, ...more };
}

const USUAL = { change: 5, run: 1 };
const MIXED = { ...USUAL, build: 1, tree: 1 };

export const SLOWDOWNS: [string, Scenario][] = [
  ['', slowdown({ change: 5, run: 0 })],
  ['', slowdown(USUAL)],
  ['', slowdown({ ...USUAL, build: 1 })],
  ['', slowdown({ ...USUAL, build: 2 })],
  ['', slowdown({ ...USUAL, tree: 1 })],
  ['', slowdown({ ...USUAL, tree: 2 })],
  ['', slowdown({ ...USUAL, tree: 3 })],
  ['', slowdown({ change: 3, run: 2, build: 0.5, tree: 0.3 })],
  ['', slowdown({ change: 30, run: 5, build: 5, tree: 8 })],
  ['`--no-proof`', slowdown({ ...USUAL, tree: 2 }, { proof: false })],
  ['no revert applies', slowdown({ ...USUAL, tree: 2 }, { conflicts: 'everywhere' })],
  ['8 commits', slowdown(MIXED, { size: 8 })],
  ['merges', slowdown(MIXED, { merges: true })],
  [
    '20% untestable',
    slowdown(MIXED, {
      untestable: (_, random) => {
        const broken = Array.from({ length: 256 }, () => random() < 0.2);
        return (commit) => commit > 0 && broken[commit] === true;
      },
    }),
  ],
  ['fixed and back', slowdown({ ...USUAL, build: 1 }, { earlier: 'fixed-and-back' })],
  [
    'outliers: 10% of runs, 5% of builds',
    slowdown({ ...MIXED, outliers: { runs: 0.1, builds: 0.05 } }),
  ],
  ['4 boards, each 20% slower', slowdown({ ...MIXED, boards: 20 }, { workers: 4 })],
  ['the machine slows by 10%', slowdown({ ...USUAL, drift: { within: 300, by: 10 } })],
  ['', slowdown({ change: 0, run: 1 })],
  ['', slowdown({ change: 0, run: 1, tree: 2 })],
];
