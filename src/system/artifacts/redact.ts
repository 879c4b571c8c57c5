// Keeps tokens out of messages, stored URLs and requests to other servers.

import { unescape as percentDecode } from 'node:querystring';

/** Returns a URL for messages, without the password or query, which may be secret. */
export function displayUrl(url: URL): string {
  return url.origin + url.pathname;
}

export function redact(text: string, tokens: string[]): string {
  return tokens.reduce((result, token) => result.replace(tokenPattern(token), '***'), text);
}

/**
 * Removes the query parameters that hold a token. Returns undefined if one is elsewhere in the URL.
 */
export function withoutTokens(url: URL, tokens: string[]): URL | undefined {
  const holdsToken = (text: string) =>
    [text, percentDecode(text)].some((spelling) => redact(spelling, tokens) !== spelling);
  const clean = new URL(url);
  const parameters = url.search.slice(1).split('&');
  clean.search = parameters.filter((parameter) => !holdsToken(parameter)).join('&');
  return holdsToken(clean.href) ? undefined : clean;
}

/** Matches the token in any case (host names fold it), however much of it is percent-encoded. */
function tokenPattern(token: string): RegExp {
  const codes = [...Buffer.from(token)].map((byte) => byte.toString(16).padStart(2, '0'));
  return new RegExp(codes.map((code) => `(?:\\x${code}|%${code})`).join(''), 'gi');
}
