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
  /** Of a hunted metric. */
  median: maybeNumber,
  /** Why it is untestable. */
  skipped: z.nullable(z.string()),
};

/** A hunt's result: stored in its journal, and the core of its public JSON. */
export const huntResultSchema = z.object({
  outcome: z.enum(['found', 'ambiguous', 'no-difference', 'aborted']),
  reason: z.string(),
  /** What may make the answer mean something else than it seems to. */
  caveats: z._default(z.array(z.string()), []),
  culprit: z.nullable(z.string()),
  /** The probability of the culprit, or else of the likeliest candidate. */
  confidence: z.number(),
  candidates: z.array(z.object({ ...evidence, probability: z.number() })),
  /** The culprit's parents. */
  parents: z.array(z.object(evidence)),
  goodRate: rate,
  badRate: rate,
  /** With no difference: the rise in the failure rate, or the change of the metric, ruled out. */
  ruledOut: maybeNumber,
  metric: z.nullable(
    z.object({ step: z.string(), good: maybeNumber, bad: maybeNumber, threshold: maybeNumber }),
  ),
  runs: z.number(),
  builds: z.number(),
  seconds: z.number(),
  /** In test runs. */
  buildCost: z.number(),
});

export type HuntResult = z.output<typeof huntResultSchema>;
export type Evidence = HuntResult['parents'][0];
