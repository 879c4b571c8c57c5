import { readFileSync } from 'node:fs';

/** Whether this is a background job, as after `&` or `bg`. Always false outside Linux. */
export function inBackground(): boolean {
  try {
    const stat = readFileSync('/proc/self/stat', 'latin1');
    const [, , ownGroup, , , foregroundGroup] = stat.slice(stat.lastIndexOf(')') + 2).split(' ');
    return Number(foregroundGroup) > 0 && foregroundGroup !== ownGroup;
  } catch {
    return false;
  }
}

/** Calls back before Ctrl-Z stops the process. Returns a function that stops listening. */
export function beforeSuspending(callback: () => void): () => void {
  const suspend = (): void => {
    callback();
    // With no listener the signal does what it usually does, and `kill` returns after `fg`.
    process.off('SIGTSTP', suspend);
    process.kill(process.pid, 'SIGTSTP');
    process.on('SIGTSTP', suspend);
  };
  process.on('SIGTSTP', suspend);
  return () => process.off('SIGTSTP', suspend);
}
