// Reads the items of --list: one a line, or as JSON, npm or pip prints them.
import { UserError } from '../../../util/errors.ts';
import { isVersion } from './list-order.ts';

const CONTROL = /[^\P{Cc}\t]/u;
const hasControl = (at: string): UserError =>
  new UserError(`${at}: this item has a control character, as coloured output does.`);

/** A value of a JSON or JavaScript array, and the comma after it. */
const ELEMENT =
  /\s*(?:("(?:[^"\\\n]|\\["\\/bfnrt]|\\u[0-9a-fA-F]{4})*")|'([^'\\\n]*)'|([\w.+-]+))\s*(?:,|$)/gy;
/** `pip index versions` has the newest first, and pip's error for a missing version the oldest. */
const PIP_VERSIONS = /(^Available|\(from) versions: ([^)\n]*)/m;

/** `body` is the text between the brackets. Returns undefined unless it is only plain values. */
function elementsOf(body: string): string[] | undefined {
  const text = body.trim().replaceAll('\t', ' ');
  const matches = [...text.matchAll(ELEMENT)];
  if (matches.map(([written]) => written).join('') !== text) return undefined;
  return matches.map(([, json, quoted, bare]) =>
    json ? JSON.parse(json) : (quoted ?? bare ?? ''),
  );
}

function parseJson(text: string): unknown {
  try {
    return JSON.parse(text);
  } catch {
    return undefined;
  }
}

const isListOfText = (value: unknown): value is string[] =>
  Array.isArray(value) && value.length > 0 && value.every((item) => typeof item === 'string');

/** Whether an array stands among other text, or is cut off. A list may have an array on every line. */
const holdsArray = (text: string): boolean =>
  /^[[{]$/m.test(text) || (/^\[ ?["'].*,/m.test(text) && /^[^[\n]/m.test(text));

/** Returns undefined if the text is not one array or object. A registry gives an object with one array. */
function itemsOfJson(text: string, name: string): string[] | undefined {
  const elements = /^\[.*\]$/s.test(text) ? elementsOf(text.slice(1, -1)) : undefined;
  if (elements) return elements;
  const json = /^[[{]/.test(text) ? parseJson(text) : undefined;
  if (json === undefined && !holdsArray(text)) return undefined;
  const [only, another] = Object.values(json ?? {}).filter(isListOfText);
  if (only && !another && !Array.isArray(json)) return only;
  if (/\.\.\. \d+ more items?\s*\]$/.test(text)) {
    throw new UserError(`The array in ${name} leaves out its last items. Print it with --json.`);
  }
  throw new UserError(
    `${name} looks like JSON, but is not one whole array of items. Keep only that, or print one item a line, as "jq -r '.[].name'" does.`,
  );
}

/** Returns the items if they are laid out in another way than one a line. */
function itemsOfLayout(text: string, name: string): string[] | undefined {
  const [, heading, listed] = PIP_VERSIONS.exec(text) ?? [];
  const ofPip = listed?.split(',');
  if (ofPip) return heading === 'Available' ? ofPip.reverse() : ofPip;
  const json = itemsOfJson(text, name);
  if (json) return json;
  const lines = text.split(/\n+/);
  const words = lines.length === 1 ? text.split(/[\s,;]+/).filter(Boolean) : [];
  if (words.length > 1 && words.every(isVersion)) return words;
  const isCutFromArray = lines.length > 1 && lines.slice(0, -1).every((line) => line.endsWith(','));
  return isCutFromArray ? elementsOf(text) : undefined;
}

/** Blank lines and the spaces around an item do not count. `name` is for errors. */
export function parseList(text: string, name: string): string[] {
  const lines = text.split('\n').map((line) => line.trim());
  const coloured = lines.findIndex((line) => CONTROL.test(line));
  if (coloured >= 0) throw hasControl(`${name}:${coloured + 1}`);
  const laidOut = itemsOfLayout(lines.join('\n').trim(), name);
  const [unit, separator] = laidOut ? ['item', ', item '] : ['line', ':'];
  const numbers = new Map<string, number>();
  for (const [index, written] of (laidOut ?? lines).entries()) {
    const item = written.trim();
    if (item === '') continue;
    const at = `${name}${separator}${index + 1}`;
    if (CONTROL.test(item)) throw hasControl(at);
    const first = numbers.get(item);
    if (first) throw new UserError(`${at}: the item "${item}" is repeated from ${unit} ${first}.`);
    numbers.set(item, index + 1);
  }
  if (numbers.size === 0) {
    throw new UserError(`The list in ${name} is empty. It needs one item a line, oldest first.`);
  }
  return [...numbers.keys()];
}
