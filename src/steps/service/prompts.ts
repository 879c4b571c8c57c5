import { StringDecoder } from 'node:string_decoder';
import { stripVTControlCharacters } from 'node:util';
import { PRINTK_PREFIX } from '../../results/kernel-log.ts';
import { UserError } from '../../util/errors.ts';
import { Pattern } from '../patterns/pattern.ts';

/** How much searched text is kept, for a match that is still arriving. */
const KEPT_LENGTH = 8192;
/** A serial port gives a few bytes at a time, which are not worth a search each. */
const BATCH_MS = 10;
const MAX_BATCH_LENGTH = 1 << 16;
const KERNEL_MESSAGE = new RegExp(`${PRINTK_PREFIX.source}.*\\r*\\n`, 'g');

export interface Prompt {
  /** Undefined for a prompt that needs no waiting. */
  pattern: string | undefined;
  onSeen(): void;
}

/** Waits for prompts in turn. Unlike `bad-if`, it also sees a line that has no newline yet. */
export class PromptSequence {
  readonly #decoder = new StringDecoder('utf8');
  readonly #prompts: { pattern: Pattern | undefined; onSeen(): void }[];
  #unread = '';
  #timer: NodeJS.Timeout | undefined;

  constructor(
    prompts: readonly Prompt[],
    private readonly onError: (error: UserError) => void,
  ) {
    this.#prompts = prompts.map(({ pattern, onSeen }) => ({
      pattern: pattern === undefined ? undefined : new Pattern(pattern),
      onSeen,
    }));
  }

  /** The pattern that has not matched yet. */
  get awaited(): string | undefined {
    return this.#prompts[0]?.pattern?.written;
  }

  write(chunk: Buffer): void {
    if (this.#prompts.length === 0) return;
    this.#unread += this.#decoder.write(chunk);
    if (this.#unread.length > MAX_BATCH_LENGTH) this.search();
    else this.#timer ??= setTimeout(() => this.search(), BATCH_MS);
  }

  search(): void {
    clearTimeout(this.#timer);
    this.#timer = undefined;
    for (let next = this.#prompts[0]; next; next = this.#prompts[0]) {
      if (next.pattern && !this.#consume(next.pattern)) break;
      this.#prompts.shift();
      next.onSeen();
    }
    this.#unread = this.#unread.slice(-KEPT_LENGTH);
  }

  #consume(pattern: Pattern): boolean {
    const plain = stripVTControlCharacters(this.#unread);
    const after = pattern.search((expression) => {
      // The kernel may have cut into the prompt.
      const match = expression.exec(plain) ?? expression.exec(plain.replace(KERNEL_MESSAGE, ''));
      return match?.input.slice(match.index + match[0].length);
    });
    if (pattern.problem)
      this.onError(new UserError(`Cannot wait for a service: ${pattern.problem}.`));
    if (after !== undefined) this.#unread = after;
    return after !== undefined;
  }
}
