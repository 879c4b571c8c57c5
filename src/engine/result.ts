import type { TestCase } from '../results/test-case.ts';
import type { Verdict } from './verdict.ts';

/** One attempt at a command. */
export interface Trial {
  /** Null after a timeout or a signal. */
  exit: number | null;
  signal?: string;
  timedOut?: true;
  /** The stream that holds its output; absent when it printed nothing. */
  output?: string;
}

/** Where the files that a step left behind are now. */
export interface Artifact {
  path: string;
  url?: string;
}

/** What one execution of a step gave. */
export interface StepResult {
  /** The step's id in the plan. */
  step: number;
  verdict: Verdict;
  seconds: number;
  trials?: Trial[];
  /** Why the verdict is not simply what the exit code means for this class. */
  reason?: string;
  /** The step had nothing to do in this iteration. */
  skipped?: true;
  /** A macro's own iterations. */
  iterations?: Iteration[];
  /** A metric's value. */
  value?: number;
  cases?: TestCase[];
  /** Why `cases` may lack some. */
  incomplete?: string;
  artifact?: Artifact;
  /** The stream that holds exekall's ValueDB. */
  database?: string;
  /** Whatever a custom step chose to keep. */
  data?: unknown;
}

export interface Iteration {
  /** From 1, within its loop. */
  n: number;
  seconds: number;
  results: StepResult[];
}
