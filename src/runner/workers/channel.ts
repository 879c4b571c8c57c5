import { createInterface } from 'node:readline';
import type { Readable } from 'node:stream';
import * as z from 'zod/mini';
import { messageOf } from '../../util/errors.ts';
import { describeIssue } from '../../util/schema.ts';

/** Sets messages apart from what a login script or a launcher prints on the same stream. */
export const MARK = '@bisector ';
const MISSED_BEATS = 12;

export interface ChannelHandlers<In> {
  message(message: In): void;
  /** Receives a line that is not a protocol message. */
  otherLine(line: string): void;
  /** The other side cannot be understood, or has gone silent. */
  broken(cause: string): void;
}

/** Sends and receives protocol messages, each one line of JSON. */
export class Channel<In, Out> {
  #missedBeats = 0;
  #heartbeat: NodeJS.Timeout | undefined;

  constructor(
    input: Readable,
    private readonly write: (line: string) => void,
    private readonly schema: z.ZodMiniType<In>,
    private readonly handlers: ChannelHandlers<In>,
  ) {
    input.on('data', () => {
      this.#missedBeats = 0;
    });
    createInterface({ input }).on('line', (line) => this.#receive(line));
  }

  send(message: Out | { type: 'beat' }): void {
    this.write(`${MARK}${JSON.stringify(message)}\n`);
  }

  /**
   * Detects a dead connection, which may never close. Missed beats are counted rather than timed,
   * so that suspending this process does not make the other side look dead.
   */
  startHeartbeat(seconds: number): void {
    const beat = (): void => {
      this.send({ type: 'beat' });
      if (++this.#missedBeats !== MISSED_BEATS) return;
      this.handlers.broken(`nothing was heard for ${MISSED_BEATS * seconds} s`);
    };
    this.#heartbeat ??= setInterval(beat, seconds * 1000).unref();
  }

  stopHeartbeat(): void {
    clearInterval(this.#heartbeat);
  }

  #receive(line: string): void {
    const start = line.indexOf(MARK);
    if (start !== 0 && line !== '')
      this.handlers.otherLine(start < 0 ? line : line.slice(0, start));
    if (start < 0) return;
    try {
      const parsed = z.safeParse(this.schema, JSON.parse(line.slice(start + MARK.length)));
      if (!parsed.success) throw new Error(describeIssue(parsed.error));
      this.handlers.message(parsed.data);
    } catch (error) {
      this.handlers.broken(`a message could not be read: ${messageOf(error)}`);
    }
  }
}
