import * as z from 'zod/mini';
import { isResult } from './iteration-guard.ts';
import type { Iteration, Purpose, StepResult } from './result.ts';

/** A step's id, and the numbers of the iterations around it, outermost first. */
const stepPosition = { step: z.number(), stack: z.readonly(z.array(z.number())) };

const bytesFromBase64 = z.pipe(
  z.string(),
  z.transform((encoded: string): Buffer => Buffer.from(encoded, 'base64')),
);

/** What a worker reports while it runs an iteration. The schema reads a remote worker's events. */
export const workerEventSchema = z.discriminatedUnion('type', [
  z.object({ type: z.literal('step-started'), ...stepPosition }),
  z.object({
    type: z.literal('step-finished'),
    ...stepPosition,
    result: z.custom<StepResult>(isResult),
  }),
  z.object({
    /** A `file` is stored in the report like `output`, but is not shown. */
    type: z.literal(['output', 'file']),
    stream: z.string().check(z.regex(/^[\w.]+$/)),
    /** Valid only during the call to a listener, as the buffer is reused. */
    data: bytesFromBase64,
  }),
  z.object({ type: z.literal('stream-ended'), stream: z.string() }),
  z.object({
    type: z.literal('message'),
    /** A `hint` is a warning that is given only once in a run. */
    level: z.enum(['info', 'warn', 'hint']),
    text: z.string(),
    step: z.optional(z.number()),
    /** It tells of a move between trees, which a hunt's brief output has its own line for. */
    routine: z.optional(z.boolean()),
  }),
  z.object({
    type: z.literal('notification'),
    step: z.number(),
    text: z.string(),
    seconds: z.number(),
  }),
]);
export type WorkerEvent = z.output<typeof workerEventSchema>;

/** What the journal, the log, the terminal and monitors listen to. */
export type RunEvent = { worker: number } & (
  | WorkerEvent
  | {
      type: 'iteration-started';
      n: number;
      commit?: string;
      revert?: readonly string[];
      purpose?: Purpose;
    }
  | { type: 'iteration-finished'; iteration: Iteration }
  | { type: 'worker-retired'; reason: string; unfinished?: Iteration }
);

export type Listener<Event = RunEvent> = (event: Event) => void;
