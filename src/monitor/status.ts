import * as z from 'zod/mini';
import type { ControlCommand } from '../engine/control.ts';
import { describeIssue } from '../util/schema.ts';

const step = z.object({
  name: z.string(),
  category: z.string(),
  /** Such as `2`, or `2.1` inside a macro. */
  iteration: z.string(),
  seconds: z.number(),
});

const worker = z.object({
  name: z.nullable(z.string()),
  state: z.string(),
  commit: z.nullable(z.string()),
  revert: z.optional(z.string()),
  step: z.nullable(step),
});

// States are plain text, so that a run of a later version can still be shown.
const status = z.object({
  pid: z.int(),
  description: z.string(),
  state: z.string(),
  previousState: z.string(),
  /** A command that waits for the current iterations to end. */
  request: z.nullable(z.string()),
  iteration: z.number(),
  total: z.nullable(z.number()),
  /** Null for a run of LISA's bisector, which does not publish them. */
  counts: z.nullable(
    z.object({ good: z.number(), bad: z.number(), untestable: z.number(), abort: z.number() }),
  ),
  /** In a hunt for a slowdown: the `good` runs only gave a value, and may be slow. */
  measuring: z.optional(z.boolean()),
  /** In a hunt of a list or of two files: a `commit` is none of git's, and is never abbreviated. */
  wholeIds: z.optional(z.boolean()),
  started: z.iso.datetime(),
  startedMonotonic: z.number(),
  seconds: z.number(),
  secondsLeft: z.nullable(z.number()),
  report: z.string(),
  reportUrl: z.nullable(z.string()),
  log: z.string(),
  workers: z.array(worker),
  leaders: z.array(z.object({ commit: z.string(), subject: z.string(), probability: z.number() })),
  notification: z.nullable(z.object({ step: z.string(), text: z.string(), seconds: z.number() })),
});

/** The status that a run publishes, on its sockets and on the bus. `--format json` prints it. */
export type RunStatus = z.infer<typeof status>;
export type WorkerStatus = z.infer<typeof worker>;

export function parseStatus(json: string): RunStatus {
  const parsed = status.safeParse(JSON.parse(json));
  if (!parsed.success) throw new Error(`its status is not valid (${describeIssue(parsed.error)})`);
  return parsed.data;
}

/** A run in another process, as a monitor sees it. Each call settles within a few seconds. */
export interface RemoteRun {
  readonly pid: number;
  status(): Promise<RunStatus>;
  command(command: ControlCommand): Promise<void>;
}

/** The run has ended. One that exists but does not answer gives a TimeoutError instead. */
export class RunGone extends Error {
  constructor() {
    super('it has ended');
  }
}
