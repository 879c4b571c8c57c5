// Parses YAML into a tree that keeps positions for error messages, and limits what aliases expand
// to.

import {
  Composer,
  type CST,
  isAlias,
  isMap,
  isScalar,
  Lexer,
  LineCounter,
  type Pair,
  type ParsedNode,
  Parser,
  type YAMLError,
} from 'yaml';
import { UserError } from '../util/errors.ts';

const MAX_YAML_NODES = 200_000;
const MAX_YAML_CHARACTERS = 16 << 20;
const MAX_YAML_DEPTH = 256;
const MAX_YAML_KEYS = 10_000;

export interface YamlEntry {
  key: string;
  /** The `file:line:column` of the key. */
  at: string;
  value: YamlNode;
  /** Whether the entry came from a `<<` merge, in which case the map's own key overrides it. */
  merged: boolean;
}

type Content =
  | { kind: 'text'; text: string }
  | { kind: 'list'; items: YamlNode[] }
  | { kind: 'map'; entries: YamlEntry[] };

/** The size of a value once every alias in it is expanded. */
interface ExpandedSize {
  nodes: number;
  characters: number;
  depth: number;
}

/** A value with its `file:line:column`. Scalars stay the text that was written. */
export type YamlNode = Content & { at: string; tag?: string; size: ExpandedSize };

type YamlPair = Pair<ParsedNode, ParsedNode | null>;

function measure(content: Content): ExpandedSize {
  if (content.kind === 'text') return { nodes: 1, characters: content.text.length, depth: 0 };
  const children =
    content.kind === 'list' ? content.items : content.entries.map(({ value }) => value);
  const size = { nodes: 1, characters: 0, depth: 1 };
  for (const { size: child } of children) {
    size.nodes += child.nodes;
    size.characters += child.characters;
    size.depth = Math.max(size.depth, child.depth + 1);
  }
  return size;
}

const tooDeep = (at: string): UserError =>
  new UserError(`${at}: nested deeper than the limit of ${MAX_YAML_DEPTH} levels.`);

const tooLarge = (at: string): UserError =>
  new UserError(
    `${at}: with its aliases expanded, this is past the limit of ${MAX_YAML_NODES} values or ${MAX_YAML_CHARACTERS >> 20} MiB.`,
  );

class TreeBuilder {
  /** Values by anchor name. An entry is undefined while its value is still being read. */
  readonly #anchors = new Map<string, YamlNode | undefined>();
  #mergedEntries = 0;

  constructor(private readonly locate: (offset: number) => string) {}

  build(node: ParsedNode | null, emptyAt: string, depth: number): YamlNode {
    const at = node ? this.locate(node.range[0]) : emptyAt;
    if (depth > MAX_YAML_DEPTH) throw tooDeep(at);
    if (isAlias(node)) return this.#resolve(node.source, at);
    if (node?.anchor) this.#anchors.set(node.anchor, undefined);
    let content: Content;
    if (!node || isScalar(node)) content = { kind: 'text', text: node?.source ?? '' };
    else if (isMap(node)) content = { kind: 'map', entries: this.#entries(node.items, at, depth) };
    else content = { kind: 'list', items: node.items.map((i) => this.build(i, at, depth + 1)) };
    const size = measure(content);
    if (size.depth > MAX_YAML_DEPTH) throw tooDeep(at);
    if (size.nodes > MAX_YAML_NODES || size.characters > MAX_YAML_CHARACTERS) {
      throw tooLarge(at);
    }
    const built = { ...content, at, tag: node?.tag, size };
    if (node?.anchor) this.#anchors.set(node.anchor, built);
    return built;
  }

  #resolve(name: string, at: string): YamlNode {
    const target = this.#anchors.get(name);
    if (target) return target;
    const cause = this.#anchors.has(name)
      ? 'refers to a value that contains it'
      : 'has no anchor before it. Quote text that starts with "*"';
    throw new UserError(`${at}: the alias *${name} ${cause}.`);
  }

  #entries(pairs: YamlPair[], mapAt: string, depth: number): YamlEntry[] {
    const own = new Map<string, YamlEntry>();
    const sources: YamlNode[] = [];
    for (const pair of pairs) {
      const key = this.build(pair.key, mapAt, depth + 1);
      if (key.kind !== 'text') throw new UserError(`${key.at}: a key must be plain text.`);
      const value = this.build(pair.value, key.at, depth + 1);
      const earlier = own.get(key.text);
      if (earlier) throw duplicateKey(key.text, key.at, earlier.at);
      if (key.text !== '<<') own.set(key.text, { key: key.text, at: key.at, value, merged: false });
      else sources.push(...(value.kind === 'list' ? value.items : [value]));
    }
    for (const source of sources) {
      if (source.kind !== 'map') throw new UserError(`${source.at}: "<<" merges only maps.`);
      this.#mergedEntries += source.entries.length;
      if (this.#mergedEntries > MAX_YAML_NODES) throw tooLarge(mapAt);
      for (const entry of source.entries) {
        if (!own.has(entry.key)) own.set(entry.key, { ...entry, merged: true });
      }
    }
    return [...own.values()];
  }
}

export function duplicateKey(key: string, at: string, firstAt: string): UserError {
  return new UserError(`${at}: duplicate key "${key}", first given at ${firstAt}.`);
}

function explain({ code, message, pos }: YAMLError, text: string): string {
  const line = text.slice(text.lastIndexOf('\n', pos[0]) + 1).split('\n', 1)[0] ?? '';
  if (line.includes('\u00a0'))
    return 'this line has a no-break space, where YAML needs a plain one.';
  if (line.startsWith('```')) return 'this is a markdown fence, not YAML.';
  if (code === 'TAB_AS_INDENT') return 'a tab is used to indent, and YAML takes only spaces.';
  if (code === 'BAD_DQ_ESCAPE') {
    const written = text.slice(pos[0], pos[0] + 2);
    return `in double quotes, YAML takes ${written} for an escape. Put the text in single quotes, or write \\${written}.`;
  }
  if (code === 'BLOCK_AS_IMPLICIT_KEY') return `${message}. Quote text that holds ": ".`;
  return `${message}.`;
}

function keyCount(token: CST.Token | undefined): number {
  const isFlowMap = token?.type === 'flow-collection' && token.start.source === '{';
  return isFlowMap || token?.type === 'block-map' ? token.items.length : 0;
}

/** Parses the syntax, and stops at the first token that is past a limit. */
function* boundedTokens(
  text: string,
  lineCounter: LineCounter,
  locate: (offset: number) => string,
): Generator<CST.Token> {
  const parser = new Parser(lineCounter.addNewLine);
  lineCounter.addNewLine(0);
  for (const lexeme of new Lexer().lex(text)) {
    yield* parser.next(lexeme);
    // The stack also holds the document and a scalar, and a map may end in an empty item.
    if (parser.stack.length > MAX_YAML_DEPTH + 2) throw tooDeep(locate(parser.offset));
    if (keyCount(parser.stack.at(-1)) > MAX_YAML_KEYS + 1) {
      const at = locate(parser.offset);
      throw new UserError(`${at}: this map is past the limit of ${MAX_YAML_KEYS} keys.`);
    }
  }
  yield* parser.end();
}

/** Returns undefined for a file with no value in it. */
export function parseYaml(text: string, path: string): YamlNode | undefined {
  const lineCounter = new LineCounter();
  const locate = (offset: number): string => {
    const { line, col } = lineCounter.linePos(offset);
    return `${path}:${line}:${col}`;
  };
  // The library's own checks of keys and aliases take quadratic time.
  const composer = new Composer({ schema: 'failsafe', uniqueKeys: false });
  const tokens = boundedTokens(text, lineCounter, locate);
  const [document, second] = composer.compose(tokens, true, text.length);
  const error = document?.errors[0];
  if (error) throw new UserError(`${locate(error.pos[0])}: ${explain(error, text)}`);
  if (second) {
    const at = locate(second.range[0]);
    throw new UserError(`${at}: a second YAML document starts here; only one is read.`);
  }
  const root = new TreeBuilder(locate).build(document?.contents ?? null, path, 0);
  return root.kind === 'text' && root.text === '' ? undefined : root;
}
