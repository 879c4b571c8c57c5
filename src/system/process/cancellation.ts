import { fstatSync, readSync, statSync } from 'node:fs';
import { codeOf } from '../../util/errors.ts';

export interface Cancellation {
  /** Asks running commands to end: SIGTERM, then SIGKILL after their kill-timeout. */
  signal: AbortSignal;
  /** Sends SIGKILL without waiting for the kill-timeout. */
  force: AbortSignal;
}

/** Thrown to abandon an iteration. Its message names the cause. */
export class Interrupted extends Error {}

export const INTERRUPTING_SIGNALS = ['SIGINT', 'SIGTERM', 'SIGHUP', 'SIGQUIT'] as const;

/**
 * Node resets an ignored SIGHUP as it starts, so nohup has to be detected another way: GNU nohup
 * replaces a terminal on stdin with a write-only /dev/null.
 */
function underNohup(): boolean {
  try {
    if (fstatSync(0).rdev === statSync('/dev/null').rdev) readSync(0, Buffer.alloc(1));
    return false;
  } catch (error) {
    return codeOf(error) === 'EBADF';
  }
}

/** Calls back at each signal that asks this process to end. */
export function onInterrupt(listener: (signal: NodeJS.Signals) => void): void {
  for (const signal of INTERRUPTING_SIGNALS) {
    process.on(signal, () => {
      if (signal !== 'SIGHUP' || !underNohup()) listener(signal);
    });
  }
}
