/** Keeps the last `limit` bytes of a stream. */
export class Tail {
  readonly #chunks: Buffer[] = [];
  #held = 0;
  /** The number of bytes written, including those no longer kept. */
  total = 0;

  constructor(private readonly limit: number) {}

  write(chunk: Buffer): void {
    const kept = Buffer.from(chunk.subarray(-this.limit));
    this.#chunks.push(kept);
    this.#held += kept.length;
    this.total += chunk.length;
    while (this.#held - (this.#chunks[0]?.length ?? 0) >= this.limit) {
      this.#held -= this.#chunks.shift()?.length ?? 0;
    }
  }

  bytes(): Buffer {
    return Buffer.concat(this.#chunks).subarray(-this.limit);
  }
}
