import * as z from 'zod/mini';
import { POOL_ENDINGS } from '../engine/pool.ts';
import { decisionSchema } from '../model/hunt-decisions.ts';
import { huntResultSchema } from '../model/hunt-result.ts';
import { huntSettingsSchema, rangeSchema } from '../model/hunt-settings.ts';
import { isIteration } from '../model/iteration-guard.ts';
import type { Plan, Step } from '../model/plan.ts';
import { optionsOf } from '../plan/classes.ts';
import { declarationsSchema } from '../steps/custom/declared-options.ts';
import { parseValue } from '../steps/option.ts';
import { describeIssue } from '../util/schema.ts';
import type { JournalRecord } from './records.ts';

/** Validates a step's stored options. Unknown ones may be from a later version, and are kept. */
function withCheckedOptions(step: Step & Record<string, unknown>): Step {
  for (const [key, option] of Object.entries(optionsOf(step).runOptions)) {
    if (key in step.options) step.options[key] = parseValue(option, step.options[key], key);
  }
  return step;
}

const step: z.ZodMiniType<Step> = z.pipe(
  z.looseObject({
    id: z.int(),
    class: z.string(),
    name: z.string(),
    category: z.string(),
    options: z.record(z.string(), z.unknown()),
    steps: z.optional(z.array(z.lazy(() => step))),
    declares: z.optional(declarationsSchema),
  }),
  z.transform(withCheckedOptions),
);

export const planSchema: z.ZodMiniType<Plan> = z.looseObject({
  steps: z.array(step),
  stepsDir: z.string(),
  inputs: z.optional(z.array(z.string())),
  crew: z.optional(
    z.object({
      variables: z.array(z.record(z.string(), z.string())).check(z.minLength(1)),
      launcher: z.optional(z.string()),
    }),
  ),
  patches: z.optional(z.array(z.string())),
  cache: z.optional(
    z.object({ bypass: z.optional(z.boolean()), maxBytes: z.optional(z.number()) }),
  ),
  hunt: z.optional(huntSettingsSchema),
  settings: z.looseObject({
    iterations: z.nullable(z.number()),
    timeout: z.nullable(z.number()),
    allowedBad: z.number(),
    earlyBailout: z.boolean(),
    stopEarly: z.boolean(),
    invert: z.boolean(),
    sequential: z.optional(
      z.object({ badRate: z.number(), goodRate: z.number(), confidence: z.number() }),
    ),
  }),
});

const date = z.string().check(z.refine((written) => !Number.isNaN(Date.parse(written))));
const optionalText = z.optional(z.string());

const SCHEMAS: Record<Exclude<JournalRecord['type'], 'iteration'>, z.ZodMiniType<object>> = {
  header: z.object({
    bisectorVersion: optionalText,
    created: date,
    description: z.string(),
    commit: z.nullable(z.string()),
    subject: z.nullable(z.string()),
    plan: planSchema,
    range: z.optional(rangeSchema),
    convertedFrom: optionalText,
  }),
  amendment: z.object({
    date,
    resumed: z.boolean(),
    bisectorVersion: optionalText,
    plan: planSchema,
    description: optionalText,
  }),
  output: z
    .object({ stream: z.string(), text: optionalText, base64: optionalText })
    .check(z.refine(({ text, base64 }) => (text ?? base64) !== undefined, 'it has no content')),
  retirement: z.object({
    worker: z.string(),
    reason: z.string(),
    unfinished: z.optional(z.custom(isIteration)),
  }),
  discard: z.object({ iterations: z.array(z.number()), reason: z.string() }),
  decision: z.object({ decision: decisionSchema }),
  answer: huntResultSchema,
  upload: z.object({ path: z.string(), url: z.string() }),
  end: z.object({
    date,
    ending: z.enum(POOL_ENDINGS),
    abort: optionalText,
    headMoved: z.optional(z.boolean()),
  }),
};

/**
 * Validates a record, and throws if it is invalid. A record of an unknown type is returned
 * unchanged, so that readers can ignore it and copies can keep it.
 */
export function checkRecord(value: unknown): JournalRecord {
  const type = (value as { type?: unknown } | null)?.type;
  if (type === 'iteration') {
    if (isIteration(value)) return value as JournalRecord;
    throw new Error('the iteration record is not valid');
  }
  if (typeof type !== 'string') throw new Error('the record has no type');
  if (!Object.hasOwn(SCHEMAS, type)) return value as JournalRecord;
  const parsed = z.safeParse(SCHEMAS[type as keyof typeof SCHEMAS], value);
  if (parsed.success) return Object.assign(value as JournalRecord, parsed.data);
  throw new Error(`in the ${type} record, ${describeIssue(parsed.error)}`);
}
