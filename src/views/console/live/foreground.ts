import { readFileSync } from 'node:fs';

/** After `&` or `bg` the screen is the shell's. Only Linux tells: elsewhere this is false. */
export function inBackground(): boolean {
  try {
    const stat = readFileSync('/proc/self/stat', 'latin1');
    const [, , ownGroup, , , foregroundGroup] = stat.slice(stat.lastIndexOf(')') + 2).split(' ');
    return Number(foregroundGroup) > 0 && foregroundGroup !== ownGroup;
  } catch {
    return false;
  }
}

/** Calls back before Ctrl-Z stops the process. Returns the way to stop listening. */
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
