// The messages between a run and a worker behind a launcher. See docs/boards-and-clusters.md.
import * as z from 'zod/mini';
import { jobSchema } from '../../engine/worker.ts';
import { type WorkerEvent, workerEventSchema } from '../../model/events.ts';
import { isIteration } from '../../model/iteration-guard.ts';
import type { Iteration } from '../../model/result.ts';
import { planSchema } from '../../report/record-schemas.ts';

export const PROTOCOL_VERSION = 1;

/** All that a worker needs to know, as plain data that can be sent to another machine. */
const workerConfigSchema = z.object({
  id: z.number(),
  plan: planSchema,
  /** The user's working directory. */
  cwd: z.string(),
  /** Added to the environment of the process that runs the steps. */
  env: z.record(z.string(), z.string()),
  artifactRoot: z.string(),
});
export type WorkerConfig = z.output<typeof workerConfigSchema>;

export const fromWorker = z.discriminatedUnion('type', [
  z.object({ type: z.literal('hello'), protocol: z.number() }),
  z.object({ type: z.literal('event'), event: workerEventSchema }),
  z.object({ type: z.literal('iteration'), iteration: z.custom<Iteration>(isIteration) }),
  z.object({ type: z.literal('failed'), message: z.string() }),
  z.object({ type: z.literal(['ready', 'lock', 'unlock', 'beat']) }),
]);

export const toWorker = z.discriminatedUnion('type', [
  z.object({ type: z.literal('configure'), beatSeconds: z.number(), config: workerConfigSchema }),
  z.object({ type: z.literal('job'), job: jobSchema }),
  z.object({ type: z.literal(['locked', 'beat']) }),
]);

export type FromWorker = z.output<typeof fromWorker>;
export type ToWorker = z.output<typeof toWorker>;

/** A worker's message as it is sent, with the bytes of an event in base64. */
export type SentByWorker =
  Exclude<FromWorker, { type: 'event' }> | { type: 'event'; event: object };

export function eventMessage(sent: WorkerEvent): SentByWorker {
  const event = 'data' in sent ? { ...sent, data: sent.data.toString('base64') } : sent;
  return { type: 'event', event };
}
