import { fstatSync, readSync, statSync } from 'node:fs';
import { codeOf } from '../../util/errors.ts';
import { INTERRUPTING_SIGNALS } from './cancellation.ts';

/**
 * Node forgets that it was started with SIGHUP ignored. What still shows is that GNU nohup puts
 * a write-only /dev/null in the place of a terminal on stdin.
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
