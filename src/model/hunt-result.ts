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

/** A hunt's result: stored in its journal, and the core of its public JSON. */
export const huntResultSchema = z.object({
  outcome: z.enum(['found', 'ambiguous', 'no-difference', 'aborted']),
  reason: z.string(),
  /** Warnings to read before acting on the result. */
  caveats: z._default(z.array(z.string()), []),
  culprit: z.nullable(z.string()),
  /** The probability of the culprit, or else of the likeliest candidate. */
  confidence: z.number(),
  candidates: z.array(z.object({ ...evidence, probability: z.number() })),
  /** The culprit's parents. */
  parents: z.array(z.object(evidence)),
  goodRate: rate,
  badRate: rate,
  /** For `no-difference`: any change of the failure rate or metric above this is ruled out. */
  ruledOut: maybeNumber,
  metric: z.nullable(
    z.object({ step: z.string(), good: maybeNumber, bad: maybeNumber, threshold: maybeNumber }),
  ),
  runs: z.number(),
  builds: z.number(),
  seconds: z.number(),
  /** What a move to another commit costs, in test runs. */
  buildCost: z.number(),
});

export type HuntResult = z.output<typeof huntResultSchema>;
export type Evidence = HuntResult['parents'][0];
