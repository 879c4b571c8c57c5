// Reads the YAML that LISA's bisector writes. The yaml package cannot: it takes the colon of
// `*id001: x` for part of the alias, and is too slow for a long report.
import { TextCursor } from './cursor.ts';
import { readScalar } from './scalars.ts';

/** A YAML node. An alias resolves to its anchor's own node, so the graph may have cycles. */
export interface LisaYamlNode {
  offset: number;
  /** The tag as written, such as `!test-step`. It is only compared, and never selects code. */
  tag: string;
  content: string | LisaYamlNode[] | Entries;
  /** An unquoted scalar, which may stand for a number, a boolean or null. */
  plain: boolean;
}

/** Untagged scalar keys are held as their text. */
type Entries = Map<string | LisaYamlNode, LisaYamlNode>;

/** Where a node stands: after `-`, after `?` or its `:`, in `key: value`, or inside brackets. */
type Place = 'item' | 'explicit' | 'key' | 'value' | 'flow';

const MAX_NESTING = 500;
const NAME = /[&*][\w-]+/y;
const TAG = /![^\s,[\]{}]*/y;
/** The forms of a one-line key. LISA keeps such keys short, which bounds the look-ahead. */
const KEY_FORMS = [
  /'(?:[^'\n]|''){0,999}'/,
  /"(?:[^"\\\n]|\\.){0,999}"/,
  /\[\]|\{\}/,
  /[^ \n'"[{|&!][^\n]{0,999}?/,
].map((form) => form.source);
const KEY_WITH_COLON = new RegExp(`(?:[&!]\\S* ){0,2}(?:${KEY_FORMS.join('|')}) ?:[ \\n]`, 'y');

export function parseDocuments(text: string): LisaYamlNode[] {
  return new Parser(text).documents();
}

class Parser extends TextCursor {
  private readonly anchors = new Map<string, LisaYamlNode>();
  private nesting = 0;

  documents(): LisaYamlNode[] {
    const documents: LisaYamlNode[] = [];
    this.skipBlanks();
    while (this.char !== '') {
      if (!this.accept('---') && documents.length > 0) this.fail('unexpected text');
      this.anchors.clear();
      documents.push(this.node(-1, 'value'));
      this.accept('...');
    }
    return documents;
  }

  /** Reads one node and the blanks after it. `indent` is that of the enclosing block collection. */
  private node(indent: number, place: Place): LisaYamlNode {
    if (++this.nesting > MAX_NESTING) this.fail('values are nested too deeply');
    const node =
      this.char === '*' && !this.opensBlock(place, this.offset)
        ? this.alias()
        : this.newNode(indent, place);
    this.skipBlanks();
    this.nesting--;
    return node;
  }

  private newNode(indent: number, place: Place): LisaYamlNode {
    const node: LisaYamlNode = { offset: this.offset, tag: '', content: '', plain: true };
    // An anchor or tag in front of a key belongs to that key, so look for a collection first.
    do {
      if (this.isEmptyNode(indent, place)) return node;
      if (this.opensBlock(place, node.offset)) {
        node.content = this.sees('-') ? this.blockSequence() : this.blockMapping();
        return node;
      }
    } while (this.property(node));

    if (this.char === '[') node.content = this.flowSequence(indent);
    else if (this.char === '{') node.content = this.flowMapping(indent);
    else {
      node.plain = !`'"|`.includes(this.char);
      node.content = readScalar(this, indent, place === 'flow');
    }
    return node;
  }

  private isEmptyNode(indent: number, place: Place): boolean {
    if (place === 'key' || place === 'flow') return false;
    if (this.endsDocument) return true;
    if (!this.startsLine || this.column > indent) return false;
    // Inside a mapping, a sequence may sit at the same indentation as its key.
    return place === 'item' || this.column < indent || !this.sees('-');
  }

  /** A block collection starts a line, or directly follows the indicator at `nodeStart`. */
  private opensBlock(place: Place, nodeStart: number): boolean {
    if (place === 'key' || place === 'flow') return false;
    if (!this.startsLine && (place === 'value' || this.offset > nodeStart)) return false;
    KEY_WITH_COLON.lastIndex = this.offset;
    return this.sees('-') || this.sees('?') || KEY_WITH_COLON.test(this.text);
  }

  /** Reads an anchor or a tag, if one is next. */
  private property(node: LisaYamlNode): boolean {
    if (this.char === '!') node.tag = this.take(TAG);
    else if (this.char === '&') this.anchors.set(this.name(), node);
    else return false;
    this.skipBlanks();
    return true;
  }

  private alias(): LisaYamlNode {
    const name = this.name();
    return this.anchors.get(name) ?? this.fail(`the alias *${name} has no anchor`);
  }

  private name(): string {
    return this.take(NAME).slice(1) || this.fail('an anchor or alias has no name');
  }

  private blockSequence(): LisaYamlNode[] {
    const indent = this.column;
    const items: LisaYamlNode[] = [];
    do {
      this.accept('-');
      items.push(this.node(indent, 'item'));
    } while (this.continuesBlock(indent) && this.sees('-'));
    return items;
  }

  private blockMapping(): Entries {
    const indent = this.column;
    const entries: Entries = new Map();
    do {
      const isExplicit = this.accept('?');
      const key = this.key(indent, isExplicit ? 'explicit' : 'key');
      entries.set(key, this.node(indent, isExplicit ? 'explicit' : 'value'));
    } while (this.continuesBlock(indent));
    return entries;
  }

  private continuesBlock(indent: number): boolean {
    if (this.endsDocument) return false;
    if (!this.startsLine || this.column > indent) this.fail('unexpected text');
    return this.column === indent;
  }

  private flowSequence(indent: number): LisaYamlNode[] {
    return this.flowUntil(']', () => this.node(indent, 'flow'));
  }

  private flowMapping(indent: number): Entries {
    const entries = this.flowUntil('}', () => {
      this.accept('?');
      return [this.key(indent, 'flow'), this.node(indent, 'flow')] as const;
    });
    return new Map(entries);
  }

  private flowUntil<Item>(closer: string, readItem: () => Item): Item[] {
    const items: Item[] = [];
    do {
      this.offset++;
      this.skipBlanks();
      if (this.char !== closer) items.push(readItem());
    } while (this.char === ',');
    if (this.char !== closer) this.fail(`a closing ${closer} is missing`);
    this.offset++;
    return items;
  }

  /** Reads a key and the colon after it. */
  private key(indent: number, place: Place): string | LisaYamlNode {
    const key = this.node(indent, place);
    if (!this.accept(':')) this.fail('a key has no value');
    // A collection that is still being read has no content yet, but it does have its tag.
    return typeof key.content === 'string' && key.tag === '' ? key.content : key;
  }
}
