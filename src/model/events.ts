import type { Iteration, StepResult } from './result.ts';

/** A step at one point of the run: its id, and the iterations around it, outermost first. */
export interface Place {
  step: number;
  stack: readonly number[];
}

/** What a worker says while it runs an iteration. */
export type WorkerEvent =
  | ({ type: 'step-started' } & Place)
  | ({ type: 'step-finished'; result: StepResult } & Place)
  /** `data` is only valid during the call. A `file` is stored, but not shown. */
  | { type: 'output' | 'file'; stream: string; data: Buffer }
  | { type: 'stream-ended'; stream: string }
  /** A `hint` is a warning that is given once in a run. */
  | { type: 'message'; level: 'info' | 'warn' | 'hint'; text: string; step?: number }
  | { type: 'notification'; step: number; text: string; seconds: number };

export type RunEvent = { worker: number } & (
  | WorkerEvent
  | { type: 'iteration-started'; n: number; commit?: string }
  | { type: 'iteration-finished'; iteration: Iteration }
  | { type: 'worker-retired'; reason: string; unfinished?: Iteration }
);

export type Listener<Event = RunEvent> = (event: Event) => void;
