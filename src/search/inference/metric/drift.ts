/** Decides whether one board still measures an end as it did when the hunt began. */
import { sum } from '../rates.ts';
import { mean, type Sample } from './samples.ts';

/** A move counts as drift only after this many new builds, which show how much builds differ. */
const BUILDS = 4;
/** And only if it is this many times its standard error. */
const SIGNIFICANT = 5;

/**
 * Returns undefined while another build is needed. Drift matters from half the shift on, which is
 * enough to make unchanged commits look changed. The search's estimate of the noise is of no use
 * here, as drift inflates it.
 */
export function hasDrifted(
  first: Sample,
  fresh: readonly Sample[],
  shift: number,
): boolean | undefined {
  if (fresh.length === 0) return undefined;
  const level = mean(fresh.map((sample) => sample.level));
  const move = Math.abs(level - first.level);
  if (move < shift / 2) return false;
  if (fresh.length < 2) return undefined;
  const scatter = sum(fresh.map((sample) => (sample.level - level) ** 2)) / (fresh.length - 1);
  const error = Math.sqrt(Math.max(scatter, first.variance) + scatter / fresh.length);
  if (fresh.length >= BUILDS) return move >= SIGNIFICANT * error;
  return move < (SIGNIFICANT / 2) * error ? false : undefined;
}
