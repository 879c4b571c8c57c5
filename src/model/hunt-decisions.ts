// What a hunt has decided, stored as it is decided. See docs/reference/report-format.md.
import * as z from 'zod/mini';
import { huntResultSchema } from './hunt-result.ts';

const tree = z.object({ commit: z.string(), revert: z.optional(z.readonly(z.array(z.string()))) });
const counts = z.object({ failures: z.number(), runs: z.number() });

/** The plan of a proof. It is fixed before the first run, which is what the proof's bound needs. */
const experimentSchema = z.object({
  kind: z.literal('experiment'),
  /** From 1. Its iterations carry this number. */
  number: z.int(),
  /** The tree that has the suspect, and the one that lacks it. */
  trees: z.object({ with: tree, without: tree }),
  /** How its pairs are judged. */
  test: z.enum(['steady', 'flaky', 'metric']),
  /**
   * `kept`: each tree is built once, in a worktree of its own. `shared`: one worktree is built
   * again, or restored, at each switch. `fresh`: the same, and each pair has builds of its own.
   */
  builds: z.enum(['kept', 'shared', 'fresh']),
  /** How often the same suspect had been refused before. */
  refusals: z.int(),
  /** The runs of each tree in one pair. */
  block: z.int().check(z.gte(1)),
  /** The runs that the search saw on each side. */
  sides: z.object({ before: counts, after: counts }),
  /** The chance, at most, that it passes an innocent suspect. */
  maxError: z.number().check(z.positive()),
  /** Random text, from which the order within each pair follows. */
  coin: z.string(),
});
export type ExperimentPlan = z.output<typeof experimentSchema>;

const anyDecision = z.discriminatedUnion('kind', [
  z.object({ kind: z.literal('suspect'), suspect: z.string() }),
  experimentSchema,
  /** The runs have spoken against the suspect. */
  z.object({ kind: z.literal('refusal'), suspect: z.string() }),
  /** A proof has passed. Its result stands from here on. */
  z.object({ kind: z.literal('proof'), result: huntResultSchema }),
]);
/** It was made for these `tests` of --each-test, or in the level of --narrow with this key. */
export const decisionSchema = z.intersection(
  anyDecision,
  z.object({ tests: z.optional(z.array(z.string())), narrowing: z.optional(z.string()) }),
);
export type Decision = z.output<typeof decisionSchema>;
