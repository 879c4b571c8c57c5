import { encodeOutput } from './encode.ts';

const CHUNK_BYTES = 1 << 16;
/** Escaping text costs several times more than base64, and nobody reads this far by eye. */
const READABLE_BYTES = 4 << 20;

/** The length of `bytes` without a character that its end cuts in two. */
function wholeCharacters(bytes: Buffer): number {
  for (let back = 1; back <= 3; back++) {
    const byte = bytes[bytes.length - back] ?? 0;
    if (byte >= 0xc0) return bytes.length - back;
    if (byte < 0x80) break;
  }
  return bytes.length;
}

/** Cuts one stream into output records of a bounded size, however it arrives. */
export class Chunker {
  #pending: Buffer[] = [];
  #pendingBytes = 0;
  #written = 0;

  constructor(
    private readonly stream: string,
    private readonly writeLine: (line: Buffer) => void,
  ) {}

  write(data: Buffer): void {
    let rest = data;
    while (this.#pendingBytes + rest.length >= CHUNK_BYTES) {
      const taken = rest.subarray(0, CHUNK_BYTES - this.#pendingBytes);
      rest = rest.subarray(taken.length);
      const chunk = this.#pendingBytes === 0 ? taken : this.#takePending(taken);
      const length = this.#readable ? wholeCharacters(chunk) : chunk.length;
      this.#emit(chunk.subarray(0, length));
      this.#keep(chunk.subarray(length));
    }
    this.#keep(rest);
  }

  end(): void {
    if (this.#pendingBytes > 0) this.#emit(this.#takePending());
  }

  get #readable(): boolean {
    return this.#written < READABLE_BYTES;
  }

  #keep(bytes: Buffer): void {
    if (bytes.length === 0) return;
    this.#pending.push(Buffer.from(bytes));
    this.#pendingBytes += bytes.length;
  }

  #takePending(...more: Buffer[]): Buffer {
    const chunk = Buffer.concat([...this.#pending, ...more]);
    this.#pending = [];
    this.#pendingBytes = 0;
    return chunk;
  }

  #emit(bytes: Buffer): void {
    this.writeLine(encodeOutput(this.stream, bytes, this.#readable));
    this.#written += bytes.length;
  }
}
