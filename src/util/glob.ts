const TOKEN = /\*+|\?|\[!?\]?[^\]]*\]|./gsu;

function escapeRegExp(text: string): string {
  return text.replace(/[\\^$.*+?()[\]{}|/]/g, '\\$&');
}

function translate(token: string): string {
  if (token.startsWith('*')) return '.*';
  if (token === '?') return '.';
  if (!token.startsWith('[') || token.length < 3) return escapeRegExp(token);
  const negated = token[1] === '!';
  const members = token.slice(negated ? 2 : 1, -1).replace(/[\\^[\]]/g, '\\$&');
  return `[${negated ? '^' : ''}${members}]`;
}

function compile(pattern: string): RegExp | undefined {
  try {
    return new RegExp(`^${pattern.replace(TOKEN, translate)}$`, 'su');
  } catch {
    // An invalid pattern, such as [z-a], matches only its own text.
    return undefined;
  }
}

/**
 * Matches names, not paths: `*` crosses `/`. A pattern also matches its own text, so that a
 * test case called `test[1-2]` can be pasted as it is.
 */
export function globMatcher(patterns: readonly string[]): (name: string) => boolean {
  const expressions = patterns.map(compile);
  return (name) => patterns.includes(name) || expressions.some((glob) => glob?.test(name));
}
