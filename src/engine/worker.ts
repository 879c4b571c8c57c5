import type { Iteration, Purpose } from '../model/result.ts';

export interface Job {
  n: number;
  /** In a hunt: the commit to test, and what for. */
  commit?: string;
  purpose?: Purpose;
}

/** Runs one iteration at a time, here or on another machine. */
export interface Worker {
  /** From 1. */
  readonly id: number;
  /** Resolves when it can take a job, which on a cluster may be hours away. */
  start(): Promise<void>;
  run(job: Job): Promise<Iteration>;
  /** Ends whatever it still has, in any state. */
  close(): Promise<void>;
}

/** The worker is gone, which says nothing about the commit. */
export class WorkerLost extends Error {}
