import * as z from 'zod/mini';
import { withinSchema } from '../model/narrowing.ts';
import { type Iteration, PURPOSES } from '../model/result.ts';

/** What a hunt wants tested, and how that must be built. */
const huntJobFields = {
  commit: z.optional(z.string()),
  purpose: z.optional(z.enum(PURPOSES)),
  experiment: z.optional(z.number()),
  revert: z.optional(z.readonly(z.array(z.string()))),
  /** The test cases that are still open. Absent if the whole suite must run. */
  tests: z.optional(z.readonly(z.array(z.string()))),
  within: z.optional(withinSchema),
  /** Where the revert conflicts, nothing runs unless `some` or `all` of it applies all the same. */
  mustRevert: z.optional(z.enum(['some', 'all'])),
  /** The build must have started from a folder with nothing of an earlier build in it. */
  clean: z.optional(z.boolean()),
  /** The id of another tree, whose build must not be overwritten. */
  keep: z.optional(z.string()),
  /** A build that was kept will do, though others have been made since. */
  reuse: z.optional(z.boolean()),
  /** Build again, even if this tree is built already. */
  rebuild: z.optional(z.boolean()),
};

/** One iteration for a worker to run. */
export const jobSchema = z.object({
  n: z.number(),
  ...huntJobFields,
  /** The jobs that may follow, to build for meanwhile. If absent, the last list still holds. */
  ahead: z.optional(z.array(z.object(huntJobFields))),
});
export type Job = z.output<typeof jobSchema>;

/** Runs one iteration at a time, here or on another machine. */
export interface Worker {
  /** From 1. */
  readonly id: number;
  /** Resolves when it can take a job, which on a cluster may be hours away. */
  start(): Promise<void>;
  run(job: Job): Promise<Iteration>;
  /** Ends the worker's steps and frees what it holds. It may be called in any state. */
  close(): Promise<void>;
}

/** The worker is gone, which says nothing about the commit. */
export class WorkerLost extends Error {}
