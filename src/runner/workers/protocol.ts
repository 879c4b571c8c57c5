// The messages between a run and a worker behind a launcher. See docs/boards-and-clusters.md.
import * as z from 'zod/mini';
import type { WorkerEvent } from '../../model/events.ts';
import { isIteration, isResult } from '../../model/iteration-guard.ts';
import { type Iteration, PURPOSES, type StepResult } from '../../model/result.ts';
import { planSchema } from '../../report/record-schemas.ts';

export const PROTOCOL_VERSION = 1;

const base64 = z.pipe(
  z.string(),
  z.transform((encoded: string) => Buffer.from(encoded, 'base64')),
);
const place = { step: z.number(), stack: z.array(z.number()) };

const event: z.ZodMiniType<WorkerEvent> = z.discriminatedUnion('type', [
  z.object({ type: z.literal('step-started'), ...place }),
  z.object({ type: z.literal('step-finished'), ...place, result: z.custom<StepResult>(isResult) }),
  z.object({
    type: z.literal(['output', 'file']),
    stream: z.string().check(z.regex(/^[\w.]+$/)),
    data: base64,
  }),
  z.object({ type: z.literal('stream-ended'), stream: z.string() }),
  z.object({
    type: z.literal('message'),
    level: z.enum(['info', 'warn', 'hint']),
    text: z.string(),
    step: z.optional(z.number()),
  }),
  z.object({
    type: z.literal('notification'),
    step: z.number(),
    text: z.string(),
    seconds: z.number(),
  }),
]);

export const fromWorker = z.discriminatedUnion('type', [
  z.object({ type: z.literal('hello'), protocol: z.number() }),
  z.object({ type: z.literal('event'), event }),
  z.object({ type: z.literal('iteration'), iteration: z.custom<Iteration>(isIteration) }),
  z.object({ type: z.literal('failed'), message: z.string() }),
  z.object({ type: z.literal(['ready', 'lock', 'unlock', 'beat']) }),
]);

export const toWorker = z.discriminatedUnion('type', [
  z.object({
    type: z.literal('configure'),
    beatSeconds: z.number(),
    config: z.object({
      id: z.number(),
      plan: planSchema,
      cwd: z.string(),
      env: z.record(z.string(), z.string()),
      artifactRoot: z.string(),
    }),
  }),
  z.object({
    type: z.literal('job'),
    job: z.object({
      n: z.number(),
      commit: z.optional(z.string()),
      purpose: z.optional(z.enum(PURPOSES)),
    }),
  }),
  z.object({ type: z.literal(['locked', 'beat']) }),
]);

export type FromWorker = z.output<typeof fromWorker>;
export type ToWorker = z.output<typeof toWorker>;

/** As it is sent, with bytes in base64. */
export type SentByWorker =
  Exclude<FromWorker, { type: 'event' }> | { type: 'event'; event: object };

export function eventMessage(sent: WorkerEvent): SentByWorker {
  const event = 'data' in sent ? { ...sent, data: sent.data.toString('base64') } : sent;
  return { type: 'event', event };
}
