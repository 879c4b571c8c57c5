export interface Cancellation {
  /** Asks running commands to end: SIGTERM, then SIGKILL after their kill-timeout. */
  signal: AbortSignal;
  /** Cuts that wait short. */
  force: AbortSignal;
}

/** Unwinds an iteration that will not complete. Its message names the cause. */
export class Interrupted extends Error {}

export const INTERRUPTING_SIGNALS = ['SIGINT', 'SIGTERM', 'SIGHUP', 'SIGQUIT'] as const;
