// What the builds of a hunt of two files have made of the changes that they were given.
import type { Rewrite } from '../../model/file-changes.ts';
import type { HuntFacts } from './hunt-facts.ts';

export function withoutChanges(numbers: readonly number[], others: readonly number[]): number[] {
  const leftOut = new Set(others);
  return numbers.filter((number) => !leftOut.has(number));
}

export function rewriteOf(facts: HuntFacts, commit: string): Rewrite {
  return facts.recordAt({ commit })?.rewrite ?? { undone: [], added: [] };
}

/** The changes that the build makes the same in both ends, so that neither end has tested them. */
export function neverInEffect(facts: HuntFacts): number[] {
  const { good, bad } = facts.ends;
  return [...new Set([...rewriteOf(facts, bad).undone, ...rewriteOf(facts, good).added])];
}

/** The changes that the build adds to a set, as Kconfig does for `select` and `default`. */
export function broughtBy(facts: HuntFacts, id: string): number[] {
  return withoutChanges(rewriteOf(facts, id).added, neverInEffect(facts));
}
