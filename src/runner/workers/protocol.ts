// The messages between a run and a worker behind a launcher. See docs/reference/workers.md.
import * as z from 'zod/mini';
import { jobSchema } from '../../engine/worker.ts';
import { type WorkerEvent, workerEventSchema } from '../../model/events.ts';
import { isIteration } from '../../model/iteration-guard.ts';
import type { Iteration } from '../../model/result.ts';
import { planSchema } from '../../report/record-schemas.ts';

export const PROTOCOL_VERSION = 3;

const strings = z.record(z.string(), z.string());

/** All that a worker needs to know, as plain data that can be sent to another machine. */
const workerConfigSchema = z.object({
  id: z.number(),
  plan: planSchema,
  /** The user's working directory. */
  cwd: z.string(),
  /** Added to the environment of the process that runs the steps. */
  env: strings,
  artifactRoot: z.string(),
});
export type WorkerConfig = z.output<typeof workerConfigSchema>;

/** What a worker must have before its results count. Files are given as digests, by path. */
const expectedSchema = z.object({
  /** A random name for this run. */
  run: z.string(),
  checkout: z.optional(z.object({ heads: strings, changes: strings })),
  /** A commit that must be in the repository, but need not be checked out. */
  commit: z.optional(z.string()),
  bisecting: z.boolean(),
  /** When the run started, in seconds since 1970. */
  started: z.number(),
  /** The `scripts` that are loaded before any step runs. */
  modules: z.array(z.string()),
  scripts: strings,
  inputs: strings,
});
export type Expected = z.output<typeof expectedSchema>;

export const fromWorker = z.discriminatedUnion('type', [
  // Only the version is required, so that a worker of any version can be refused by name.
  z.object({
    type: z.literal('hello'),
    protocol: z.number(),
    /** A random name, which tells apart the copies that one launcher may start. */
    copy: z.optional(z.string()),
    sshConnection: z.optional(z.string()),
    /** Whether its input is a terminal. */
    terminal: z.optional(z.boolean()),
  }),
  z.object({ type: z.literal('exited'), code: z.number() }),
  z.object({ type: z.literal('event'), event: workerEventSchema }),
  z.object({ type: z.literal('iteration'), iteration: z.custom<Iteration>(isIteration) }),
  // After `failed` the other workers go on. An `error` would be the same on any, and ends the run.
  z.object({ type: z.literal(['failed', 'error']), message: z.string() }),
  z.object({ type: z.literal(['ready', 'lock', 'unlock', 'beat']) }),
]);

export const toWorker = z.discriminatedUnion('type', [
  z.object({
    type: z.literal('configure'),
    copy: z.string(),
    beatSeconds: z.number(),
    config: workerConfigSchema,
    expected: expectedSchema,
    /** The variables that hold the run's exported shell functions. */
    functions: strings,
  }),
  z.object({ type: z.literal('job'), job: jobSchema }),
  z.object({ type: z.literal(['locked', 'beat', 'stop']) }),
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
