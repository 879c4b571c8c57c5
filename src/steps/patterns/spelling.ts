// Understands regular expressions as people write them: in YAML, or from habits of grep and sed.

import { messageOf, UserError } from '../../util/errors.ts';

/** An escape, a whole character class, or one character. */
const TOKEN = /\\.|\[(?:\\.|[^\]\\])*\]|./gs;
const IGNORE_CASE = '(?i)';

/** Syntax from other dialects, which JavaScript would silently read as plain letters. */
const UNSUPPORTED_SYNTAX = /\[:[a-z]+:\]|\\[AZz]/;

/** In a pattern such as `/dev/`, the slashes belong to a path. */
const TOP_FOLDER = /^\/(bin|boot|dev|etc|home|lib|mnt|opt|proc|run|src|sys|tmp|usr|var)\/$/;

const FOREIGN_ESCAPES: Record<string, string> = {
  '\\<': '\\b',
  '\\>': '\\b',
  '\\h': '[ \\t]',
  '\\e': '\\x1b',
  '\\K': '',
};

const tokensOf = (source: string): string[] => source.match(TOKEN) ?? [];

/** A YAML block ends with a newline, which no line holds. Without it, `a|` would match any line. */
const withoutFinalNewline = (written: string): string =>
  written.replace(/(?<![\\\n]|[^\\]\|)\n+$/, '');

/** Compiles a pattern that `checkPattern` has accepted. */
export function compilePattern(written: string, flags = ''): RegExp {
  const ignoresCase = written.startsWith(IGNORE_CASE);
  const tokens = tokensOf(withoutFinalNewline(written).slice(ignoresCase ? IGNORE_CASE.length : 0));
  // In YAML's double quotes, "\b" is a backspace. Beside a word, it was meant as a boundary.
  const besideWord = (index: number): boolean =>
    /\w|^[([]/.test(tokens[index + 1] ?? '') || /[\w)\]+]$/.test(tokens[index - 1] ?? '');
  const source = tokens.map((token, index) =>
    token === '\b' && besideWord(index) ? '(?:\\x08|\\b)' : token,
  );
  // A carriage return starts a line on screen, so ^ and $ match there too.
  return new RegExp(source.join(''), `m${ignoresCase ? 'i' : ''}${flags}`);
}

function needsNewline(tokens: readonly string[]): boolean {
  if (tokens.includes('|') || tokens.includes('(')) return false;
  return tokens.some(
    (token, index) => /^(\n|\\n)$/.test(token) && !/^[?*{]$/.test(tokens[index + 1] ?? ''),
  );
}

/** Throws if a pattern is invalid, or can never match what it says. */
export function checkPattern(written: string): void {
  const [unsupported] = UNSUPPORTED_SYNTAX.exec(written.replaceAll('\\\\', '')) ?? [];
  if (unsupported) {
    throw new UserError(
      `JavaScript's expressions have no ${unsupported}. Use ^, $, \\d, \\s, \\w or a range.`,
    );
  }
  if (needsNewline(tokensOf(withoutFinalNewline(written)))) {
    throw new UserError(
      'a pattern sees one line at a time, so a line break in it never matches. Write $ for the end of a line, and A|B for either of two lines.',
    );
  }
  try {
    compilePattern(written);
  } catch (error) {
    const advice = written.includes('(?P<') ? ' Write (?<name> for (?P<name>.' : '';
    const glob = written.startsWith('*') ? ' It is no glob: leave out the first *.' : '';
    throw new UserError(`${messageOf(error).replace(/\.$/, '')}.${advice}${glob}`);
  }
}

function withoutSlashes(written: string): string {
  const [, inner, flags = ''] = /^\/((?:\\.|[^/\\])+)\/([gim]*)$/.exec(written) ?? [];
  if (inner === undefined || TOP_FOLDER.test(written)) return written;
  return (flags.includes('i') ? IGNORE_CASE : '') + inner;
}

/** Whether a pattern reads as one of grep's basic expressions, whose operators take a backslash. */
function looksBasic(tokens: readonly string[]): boolean {
  if (tokens.some((token) => /^([|+?]|\\d)$/.test(token))) return false;
  const bars = tokens.flatMap((token, index) => (token === '\\|' ? [index] : []));
  // The bars of a table stand at the ends of a pattern, or beside spaces.
  const isTableBar = (index: number): boolean =>
    /^( |\^|\\s|)$/.test(tokens[index - 1] ?? '') || /^( |\$|\\s|)$/.test(tokens[index + 1] ?? '');
  if (bars.length > 0) return !bars.some(isTableBar);
  return /(?:\]|\\[sw]|(?<!\\)\.)\\[+?]|\\\{\d+,?\d*\\\}/.test(tokens.join(''));
}

function fromBasic(token: string): string {
  if (/^\\[|(){}+?]$/.test(token)) return token.slice(1);
  return /^[(){}]$/.test(token) ? `\\${token}` : token;
}

/**
 * Returns the spelling of what the pattern would mean to grep, sed or Perl, if that differs.
 * Such a pattern is valid as it stands too, so only the output can show which was meant.
 */
export function likelyIntent(written: string): string | undefined {
  const plain = withoutFinalNewline(written);
  let tokens = tokensOf(withoutSlashes(plain).replace(/(?<=.)\|?\n+\|?(?![?*\]])/g, '|'));
  if (looksBasic(tokens)) tokens = tokens.map(fromBasic);
  const intent = tokens.map((token) => FOREIGN_ESCAPES[token] ?? token).join('');
  try {
    return intent === plain || compilePattern(intent).test('') ? undefined : intent;
  } catch {
    // It is invalid in the other dialect, so it was not written for it.
    return undefined;
  }
}
