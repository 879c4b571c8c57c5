/** Patterns of commits that do not build, for a range of 1,024. */

import { randomBelow } from './random.ts';
import type { Scenario } from './world.ts';

type Pattern = NonNullable<Scenario['untestable']>;

/** A stretch at a random place. It spares the ends. */
export const stretchAnywhere: Pattern = (_, random) => {
  const start = 1 + randomBelow(823, random);
  return (commit) => commit >= start && commit < start + 200;
};

export const stretchOverCulprit: Pattern = (culprit, random) => {
  const start = culprit - randomBelow(100, random);
  return (commit) => commit >= start && commit < start + 100;
};

export const scattered: Pattern = (_, random) => {
  const broken = Array.from({ length: 1024 }, () => random() < 0.3);
  return (commit) => commit > 0 && broken[commit] === true;
};

export const bothEnds: Pattern = () => (commit) => commit < 50 || commit > 974;
