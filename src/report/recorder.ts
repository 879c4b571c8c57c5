import type { Listener } from '../model/events.ts';
import type { JournalWriter } from './writer.ts';

/** Writes the events that belong in a report. `nameOf` gives undefined for a lone worker. */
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
