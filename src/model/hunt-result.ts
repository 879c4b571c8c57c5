import * as z from 'zod/mini';

const maybeNumber = z.nullable(z.number());

/** Rates and probabilities are fractions. */
const rate = z.object({
  failures: z.number(),
  runs: z.number(),
  rate: maybeNumber,
  low: z.number(),
  high: z.number(),
});

const evidence = {
  commit: z.string(),
  subject: z.string(),
  runs: z.number(),
  failures: z.number(),
  /** The median of the hunted metric, if there is one. */
  median: maybeNumber,
  /** Why it is untestable. */
  skipped: z.nullable(z.string()),
};

/** One of the two trees that a proof compares. */
const proofSide = z.object({
  commit: z.string(),
  /** The commit that was reverted on top, and any others that were reverted with it. */
  revert: z.nullable(z.string()),
  alsoReverted: z.optional(z.array(z.string())),
  runs: z.number(),
  failures: z.number(),
  median: maybeNumber,
});

const proof = z.object({
  method: z.enum(['revert', 'parent', 'none']),
  /** The tree with the culprit, and the one without. Null if there was no proof. */
  with: z.nullable(proofSide),
  without: z.nullable(proofSide),
  /** The pairs in which only the tree with the culprit was bad, and in which only the other was. */
  wins: z.number(),
  losses: z.number(),
  /** For a slowdown: on how many other commits the revert was measured too, if on any. */
  otherReverts: z.optional(z.number()),
  /** The confidence holds only if one run's result does not depend on the one before. */
  assumesIndependentRuns: z.optional(z.boolean()),
  /** The files in which the revert conflicts. What conflicts stayed as the bad end has it. */
  conflicts: z.optional(z.array(z.string())),
  /** With no revert that cures the bad end: how many later commits were seen to fail too. */
  laterCommits: z.optional(
    z.object({ failing: z.number(), chosen: z.enum(['by-lines', 'evenly']) }),
  ),
});
export type Proof = z.output<typeof proof>;
export const NO_PROOF: Proof = { method: 'none', with: null, without: null, wins: 0, losses: 0 };

/** What git says of the culprit. It is stored, so that a report needs no repository. */
const commitDetails = z.object({
  author: z.string(),
  /** Those whom its message names in a line such as Signed-off-by or Cc, each as `Name <address>`. */
  people: z.optional(z.array(z.string())),
  /** The author's date, in ISO 8601 with the author's time zone. */
  date: z.string(),
  /** What `git describe` prints. Null if no tag comes before the commit. */
  describe: z.nullable(z.string()),
  parents: z.array(z.string()),
  /** Against the first parent. Only the first of many `files` are listed. */
  diffstat: z.object({
    changed: z.number(),
    added: z.number(),
    removed: z.number(),
    /** The counts are null for a binary file. */
    files: z.array(z.object({ path: z.string(), added: maybeNumber, removed: maybeNumber })),
  }),
  hasSubmodules: z.boolean(),
  /** The patch against the first parent. It is `cut` if files or lines were left out for size. */
  diff: z.optional(z.object({ text: z.string(), cut: z.boolean() })),
});
export type CommitDetails = z.output<typeof commitDetails>;

/** The smallest part of the culprit that was found to bring the failure. */
const narrowed = z.object({
  patch: z.string(),
  /** The commit that the patch is for: the parent of the last of `commits`, or else the culprit's. */
  parent: z.string(),
  /** The commits inside submodules and merges, from the culprit inwards. The top's path is empty. */
  commits: z.array(z.object({ path: z.string(), commit: z.string(), subject: z.string() })),
  /** The names of the patch's changes, and how many its commit has. Null if it is a whole commit. */
  changes: z.nullable(z.array(z.string())),
  outOf: maybeNumber,
  confidence: z.number(),
  proof,
  /** What narrowing has added to the hunt's cost. */
  runs: z.number(),
  builds: z.number(),
});
export type Narrowed = z.output<typeof narrowed>;

const questionResult = z.object({
  outcome: z.enum(['found', 'ambiguous', 'no-difference', 'aborted']),
  reason: z.string(),
  /** Warnings to read before acting on the result. */
  caveats: z._default(z.array(z.string()), []),
  culprit: z.nullable(z.string()),
  /** Other commits or changes that must be undone too before the bad end passes. */
  otherCauses: z.optional(z.array(z.string())),
  /** If the hunt was cut short with no culprit: the commit that it was about to prove. */
  suspect: z.optional(z.string()),
  /** In a hunt of two files: the culprit's changes, as the bad file spells them. */
  changes: z.optional(z.array(z.string())),
  culpritDetails: z.optional(commitDetails),
  narrowed: z.optional(narrowed),
  /** The probability of the culprit, or else of the likeliest candidate. */
  confidence: z.number(),
  candidates: z.array(z.object({ ...evidence, probability: z.number() })),
  /** The culprit's parents. */
  parents: z.array(z.object(evidence)),
  proof: z._default(proof, NO_PROOF),
  /** The message of the failure that was hunted. */
  failure: z._default(z.nullable(z.string()), null),
  /** Failures unlike the bad end's, with the commits at which they were seen. */
  otherFailures: z._default(
    z.array(z.object({ message: z.string(), commits: z.array(z.string()) })),
    [],
  ),
  goodRate: rate,
  badRate: rate,
  /** For `no-difference`: any change of the failure rate or metric above this is ruled out. */
  ruledOut: maybeNumber,
  metric: z.nullable(
    z.object({
      step: z.string(),
      unit: z.optional(z.string()),
      good: maybeNumber,
      bad: maybeNumber,
      threshold: maybeNumber,
    }),
  ),
  runs: z.number(),
  builds: z.number(),
  seconds: z.number(),
  /** What a move to another commit costs, in test runs. */
  buildCost: z.number(),
});

/** With --each-test: the result for the test cases that have one answer. */
const groupResult = z.extend(questionResult, { tests: z.array(z.string()) });
export type GroupResult = z.output<typeof groupResult>;

/** A hunt's result: stored in its journal, and the core of its public JSON. */
export const huntResultSchema = z.extend(questionResult, {
  culprits: z.optional(z.array(groupResult)),
});

export type HuntResult = z.output<typeof huntResultSchema>;
export type Evidence = HuntResult['parents'][0];

export function isCulprit({ culprit, culprits = [] }: HuntResult, commit: string): boolean {
  return commit === culprit || culprits.some((group) => group.culprit === commit);
}
