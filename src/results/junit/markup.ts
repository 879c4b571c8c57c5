// Repairs the malformed XML that test runners write, before the strict parser sees it.

import { printable } from '../text.ts';

/** Where in the XML a run of bytes lies. The quotes stand for attribute values. */
export type Context = 'text' | 'tag' | '"' | "'" | 'cdata' | 'comment';

// Any other tag is taken as text, so a stray `<anonymous>` from stderr cannot unbalance the tree.
const ELEMENTS =
  'testsuites?|testcase|failure|error|skipped|(?:flaky|rerun)(?:Failure|Error)|stackTrace|system-(?:out|err)';

/** The marks that end a run in each context. */
export const MARKUP_DELIMITERS: Record<Context, RegExp> = {
  text: new RegExp(`<!\\[CDATA\\[|<!--|</?(?:${ELEMENTS})(?=[ \\t\\r\\n/>])`, 'g'),
  tag: /["'>]/g,
  '"': /"/g,
  "'": /'/g,
  cdata: /]]>/g,
  comment: /-->/g,
};

/** Text that closes whatever a cut-off file left open, so that the parser emits what it holds. */
export const CLOSERS: Record<Context, string> = {
  text: '<',
  tag: '>',
  '"': '">',
  "'": "'>",
  cdata: ']]>',
  comment: '-->',
};

export function contextAfter(context: Context, mark: string): Context {
  if (mark === '<![CDATA[') return 'cdata';
  if (mark === '<!--') return 'comment';
  if (context === 'tag' && (mark === '"' || mark === "'")) return mark;
  return context === 'text' || context === '"' || context === "'" ? 'tag' : 'text';
}

/** Rewrites a run so that what real producers leave in it is well-formed XML. */
export function wellFormed(context: Context, run: string): string {
  if (context === 'comment') return '';
  if (context === 'tag') return run;
  if (context === 'cdata') return printable(run).replaceAll(']]>', ']] >');
  const escaped = printable(run.replace(/&#(x[\da-fA-F]+|\d+);/g, legalReference))
    // Entities other than XML's own five stay text: none is ever expanded.
    .replace(/&(?!(?:lt|gt|amp|quot|apos|#\d+|#x[\da-fA-F]+);)/g, '&amp;')
    .replaceAll('<', '&lt;')
    .replaceAll('>', '&gt;');
  // XML folds the line breaks in an attribute, but messages are written with them.
  return context === 'text' ? escaped : escaped.replace(/\r\n?|\n/g, '&#10;');
}

/** Spells out a control character, for `printable` to remove with the rest of its sequence. */
function legalReference(reference: string, digits: string): string {
  const code = Number(`0${digits}`);
  if (code < 0x20) return String.fromCharCode(code);
  const isCharacter =
    code < 0xd800 || (code >= 0xe000 && code < 0xfffe) || (code >= 0x10000 && code <= 0x10ffff);
  return isCharacter ? reference : '\ufffd';
}
