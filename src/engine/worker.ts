import * as z from 'zod/mini';
import { type Iteration, PURPOSES } from '../model/result.ts';

/** One iteration for a worker to run. */
export const jobSchema = z.object({
  n: z.number(),
  /** In a hunt: the commit to test, and why. */
  commit: z.optional(z.string()),
  purpose: z.optional(z.enum(PURPOSES)),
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
