import { LisaReportError } from './cursor.ts';
import { type LisaYamlNode, parseDocuments } from './parse.ts';

const MAX_DEPTH = 500;
/** A file may use this many visits, plus one per character. Real reports use far fewer. */
const SPARE_VISITS = 1_000_000;
const CHARACTERS_PER_VISIT = 64;
const NULL = /^(?:null|~|)$/;
const NUMBER = /^[-+]?\d+(?:\.\d*)?(?:e[-+]?\d+)?$/i;

interface Budget {
  visits: number;
}

/**
 * A checked view of a node. Every visit is paid from a budget in proportion to the file's size,
 * so no arrangement of aliases can make a reader loop, overflow or take more than linear time.
 */
export class Value {
  private readonly depth: number;

  static documentsOf(text: string): Value[] {
    const budget = { visits: SPARE_VISITS + text.length };
    return parseDocuments(text).map((node) => new Value(node, budget));
  }

  private constructor(
    readonly node: LisaYamlNode,
    private readonly budget: Budget,
    private readonly parent?: Value,
  ) {
    this.depth = parent ? parent.depth + 1 : 0;
    if (this.depth > MAX_DEPTH) this.fail('aliases nest a value too deeply, or inside itself');
    this.spend(1);
  }

  get tag(): string {
    return this.node.tag;
  }

  get kind(): 'mapping' | 'sequence' | 'null' | 'boolean' | 'number' | 'string' {
    const { content, plain } = this.node;
    if (typeof content !== 'string') return Array.isArray(content) ? 'sequence' : 'mapping';
    if (!plain) return 'string';
    this.spend(content.length / CHARACTERS_PER_VISIT);
    if (NULL.test(content)) return 'null';
    if (content === 'true' || content === 'false') return 'boolean';
    return NUMBER.test(content) ? 'number' : 'string';
  }

  /** Whether this node is also one of its own ancestors, through an alias. */
  get isInsideItself(): boolean {
    let outer = this.parent;
    while (outer && outer.node !== this.node) outer = outer.parent;
    return outer !== undefined;
  }

  /** A mapping's value for `key`. Null counts as absent. */
  optional(key: string | LisaYamlNode): Value | undefined {
    const { content } = this.node;
    const node = content instanceof Map ? content.get(key) : undefined;
    const value = node && this.child(node);
    return value?.kind === 'null' ? undefined : value;
  }

  field(key: string): Value {
    return this.optional(key) ?? this.fail(`"${key}" is missing from ${this.tag || 'a mapping'}`);
  }

  entries(): [key: string | Value, value: Value][] {
    const { content } = this.node;
    if (!(content instanceof Map)) return this.fail('expected a mapping');
    return Array.from(content, ([key, node]) => {
      if (typeof key !== 'string') return [this.child(key), this.child(node)];
      this.spend(key.length / CHARACTERS_PER_VISIT);
      return [key, this.child(node)];
    });
  }

  items(): Value[] {
    const { content } = this.node;
    if (!Array.isArray(content)) return this.fail('expected a list');
    return content.map((node) => this.child(node));
  }

  /** Any scalar, as it was written. */
  text(): string {
    const { content } = this.node;
    if (typeof content !== 'string') return this.fail('expected text');
    this.spend(content.length / CHARACTERS_PER_VISIT);
    return content;
  }

  number(): number {
    return this.kind === 'number' ? Number(this.text()) : this.fail('expected a number');
  }

  boolean(): boolean {
    return this.kind === 'boolean' ? this.text() === 'true' : this.fail('expected true or false');
  }

  fail(problem: string): never {
    throw new LisaReportError(problem, this.node.offset);
  }

  private child(node: LisaYamlNode): Value {
    return new Value(node, this.budget, this);
  }

  private spend(visits: number): void {
    this.budget.visits -= visits;
    if (this.budget.visits < 0) this.fail('aliases expand to far more than the file holds');
  }
}
