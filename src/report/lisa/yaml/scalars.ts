import { CST } from 'yaml';
import type { TextCursor } from './cursor.ts';

const LINE = /[^\n\u2028\u2029]*[\n\u2028\u2029]?/y;
const LINE_BREAKS = /(?<! ) *[\n\u2028\u2029][ \n\u2028\u2029]*/g;
const GAP = /[ \n]*/y;
const SPACES = / */y;
const BLOCK_WORDS = /.*?(?=:[ \n]| #|$)/my;
const FLOW_WORDS = /[^\n,[\]{}]*?(?=:[ \n]| #|[\n,[\]{}]|$)/y;
const LITERAL_HEADER = /\|[1-9]?[+-]?\n/y;

export function readScalar(cursor: TextCursor, indent: number, inFlow: boolean): string {
  switch (cursor.char) {
    case "'":
      return readSingleQuoted(cursor);
    case '"':
      return readDoubleQuoted(cursor);
    case '|':
      return readLiteral(cursor, indent);
    case '>':
    case '*':
      return cursor.fail(`unexpected ${cursor.char}`);
    default:
      return readPlain(cursor, indent, inFlow);
  }
}

/** Reads an unquoted scalar, whose further lines are indented more than `indent`. */
function readPlain(cursor: TextCursor, indent: number, inFlow: boolean): string {
  const words = inFlow ? FLOW_WORDS : BLOCK_WORDS;
  const start = cursor.offset;
  let end = start;
  while (cursor.char !== '#' && cursor.take(words) !== '') {
    end = cursor.offset;
    const gap = cursor.take(GAP);
    const nextIndent = gap.length - gap.lastIndexOf('\n') - 1;
    if (!gap.includes('\n') || (!inFlow && nextIndent <= Math.max(indent, 0))) break;
  }
  cursor.offset = end;
  return unfold(cursor.text.slice(start, end)).replace(/(?<! ) +$/, '');
}

function readSingleQuoted(cursor: TextCursor): string {
  return unfold(takeQuoted(cursor, /''|'/g).slice(1, -1)).replaceAll("''", "'");
}

function readDoubleQuoted(cursor: TextCursor): string {
  const offset = cursor.offset;
  const source = takeQuoted(cursor, /\\.|"/gs);
  const token = { type: 'double-quoted-scalar', offset, indent: 0, source } as const;
  return CST.resolveAsScalar(token, true, (_at, _code, problem) => cursor.fail(problem, offset))
    .value;
}

/** Reads a `|` block that belongs to a collection indented by `indent`. */
function readLiteral(cursor: TextCursor, indent: number): string {
  const header = cursor.take(LITERAL_HEADER) || cursor.fail('a block of text has a bad header');
  const stated = /\d/.exec(header);
  let margin = stated ? indent + Number(stated[0]) : undefined;
  const lines: string[] = [];
  let filledLines = 0;
  while (cursor.char !== '') {
    const lineStart = cursor.offset;
    const depth = cursor.take(SPACES).length;
    const rest = cursor.take(LINE);
    if (/^[\n\u2028\u2029]?$/.test(rest) && depth <= (margin ?? depth)) {
      lines.push(rest);
      continue;
    }
    margin ??= Math.max(depth, indent + 1);
    if (depth < margin) {
      cursor.offset = lineStart;
      break;
    }
    filledLines = lines.push(cursor.text.slice(lineStart + margin, cursor.offset));
  }
  if (header.includes('+')) return lines.join('');
  const text = lines.slice(0, filledLines).join('');
  return header.includes('-') ? text.slice(0, -1) : text;
}

/** `marks` finds escapes, which are two characters long, and the closing quote. */
function takeQuoted(cursor: TextCursor, marks: RegExp): string {
  const start = cursor.offset;
  marks.lastIndex = start + 1;
  for (let mark = marks.exec(cursor.text); mark; mark = marks.exec(cursor.text)) {
    if (mark[0].length > 1) continue;
    cursor.offset = marks.lastIndex;
    return cursor.text.slice(start, cursor.offset);
  }
  return cursor.fail('a quoted string never ends');
}

/** A lone line break stands for a space; in a run of them, the first is dropped. */
function unfold(text: string): string {
  return text.replace(LINE_BREAKS, (gap) => gap.replaceAll(' ', '').replace(/^\n/, '') || ' ');
}
