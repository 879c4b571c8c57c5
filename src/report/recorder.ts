import type { Listener } from '../model/events.ts';
import type { JournalWriter } from './writer.ts';

/**
 * Returns a listener that writes events to the journal. `nameOf` returns a worker's name, or
 * undefined if the run has only one.
 */
export function recordEvents(
  journal: JournalWriter,
  nameOf: (worker: number) => string | undefined,
): Listener {
  return (event) => {
    if (event.type === 'output' || event.type === 'file') journal.output(event.stream, event.data);
    else if (event.type === 'stream-ended') journal.endStream(event.stream);
    else if (event.type === 'iteration-finished') {
      journal.record({ type: 'iteration', ...event.iteration, worker: nameOf(event.worker) });
    } else if (event.type === 'worker-retired') {
      const { worker, reason, unfinished } = event;
      journal.record({ type: 'retirement', worker: nameOf(worker) ?? '1', reason, unfinished });
    }
  };
}
