import { onInterrupt } from '../system/process/interrupts.ts';
import { now } from '../util/time.ts';
import type { RunControl } from './control.ts';

/** One Ctrl-C can arrive twice: from the terminal, and from a wrapper that passes it on. */
const ECHO_SECONDS = 0.1;

/**
 * The first signal interrupts the run and a later one forces it. A crash ends it as an error
 * does. This lasts until the process exits, so that nothing cuts the clean-up short.
 */
export function routeSignals(control: RunControl): void {
  let first: number | undefined;
  onInterrupt((signal) => {
    first ??= now();
    if (signal !== 'SIGHUP' && now() - first > ECHO_SECONDS) control.force();
    control.interrupt(signal);
  });
  process.on('uncaughtException', (error) => control.fail(error));
}
