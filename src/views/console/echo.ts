import type { Listener } from '../../model/events.ts';
import { oneLine } from '../../util/plain-text.ts';
import { LinePrefixer } from './line-prefixer.ts';
import { outputLogger } from './log.ts';

export interface EchoSetup {
  /** Undefined for a lone worker, whose output needs no prefix. */
  nameOf(worker: number): string | undefined;
  /** Shows output to the user. `data` is only valid during the call. */
  show(data: Buffer, worker: number): void;
}

/** Copies the steps' output to the log and to the user. */
export function echoOutput({ nameOf, show }: EchoSetup): Listener {
  const open = new Map<string, { lines: LinePrefixer; finish(): void }>();
  const begin = (worker: number) => {
    const name = nameOf(worker);
    const logged = outputLogger(name);
    const lines = new LinePrefixer(name === undefined ? '' : `[${oneLine(name)}] `, (data) => {
      logged.write(data);
      show(data, worker);
    });
    return { lines, finish: logged.end };
  };
  return (event) => {
    if (event.type === 'output') {
      const stream = open.get(event.stream) ?? begin(event.worker);
      open.set(event.stream, stream);
      stream.lines.write(event.data);
    } else if (event.type === 'stream-ended') {
      open.get(event.stream)?.lines.end();
      open.get(event.stream)?.finish();
      open.delete(event.stream);
    }
  };
}
