import { type IncomingMessage, request as requestHttp, STATUS_CODES } from 'node:http';
import { request as requestHttps } from 'node:https';
import { pipeline } from 'node:stream/promises';
import { codeOf, messageOf, UserError } from '../../util/errors.ts';
import { httpUrl } from './config.ts';
import { redact } from './redact.ts';
import { TransientError } from './retry.ts';

const MAX_REDIRECTS = 5;
const MAX_REPLY_BYTES = 64 * 1024;

export interface HttpRequest {
  method: 'GET' | 'PUT' | 'POST';
  url: URL;
  headers: Record<string, string | number>;
  body?: () => AsyncIterable<Buffer>;
}

export interface Connection {
  idleTimeoutMs: number;
  signal?: AbortSignal;
}

/**
 * Returns the first successful response, or throws. `requestFor` is asked again for each redirect,
 * so that credentials are decided by where a request goes and never carried along.
 */
export async function send(
  start: URL,
  requestFor: (url: URL) => HttpRequest,
  connection: Connection,
): Promise<IncomingMessage> {
  let url = start;
  for (let redirects = 0; redirects <= MAX_REDIRECTS; redirects++) {
    const request = requestFor(url);
    const response = await exchange(request, connection);
    const status = response.statusCode ?? 0;
    if (status >= 200 && status < 300) return response;
    response.destroy();
    const { location } = response.headers;
    if (!location || !repeatsRequest(status, request)) throw statusError(status);
    const next = httpUrl(location, url);
    if (!next) throw new Error('the server redirected to something other than an HTTP(S) URL');
    url = next;
  }
  throw new Error(`the server redirected more than ${MAX_REDIRECTS} times`);
}

export async function readReply(response: IncomingMessage): Promise<string> {
  const chunks: Buffer[] = [];
  let size = 0;
  for await (const chunk of response) {
    size += chunk.length;
    if (size > MAX_REPLY_BYTES) throw new Error('the reply is too long to be from this service');
    chunks.push(chunk);
  }
  return Buffer.concat(chunks).toString();
}

/** Builds the error for a failed transfer. It has no `cause`, since that could hold a token. */
export function transferError(action: string, error: unknown, tokens: string[]): UserError {
  // A host with several addresses fails with an empty message.
  const reason = codeOf(error) === 'ECONNRESET' ? 'the connection broke' : messageOf(error);
  return new UserError(redact(`Cannot ${action}: ${reason || codeOf(error)}`, tokens));
}

function exchange(
  { method, url, headers, body }: HttpRequest,
  { idleTimeoutMs, signal }: Connection,
): Promise<IncomingMessage> {
  return new Promise((resolve, reject) => {
    const open = url.protocol === 'https:' ? requestHttps : requestHttp;
    // No shared agent: a socket kept alive across an hour-long iteration is dead by its next use.
    const request = open(url, { method, headers, signal, timeout: idleTimeoutMs, agent: false });
    let response: IncomingMessage | undefined;
    request.on('error', reject);
    request.on('response', (received) => {
      response = received;
      resolve(received);
    });
    request.on('timeout', () => {
      const silence = new TransientError(`the server was silent for ${idleTimeoutMs / 1000} s`);
      (response ?? request).destroy(silence);
    });
    if (!body) request.end();
    else {
      pipeline(body(), request).catch((error) => {
        reject(error);
        request.destroy();
      });
    }
  });
}

/**
 * Whether to follow a redirect. An upload never follows 303: the GET that it asks for would succeed
 * without storing anything.
 */
function repeatsRequest(status: number, { method }: HttpRequest): boolean {
  return [301, 302, 307, 308].includes(status) || (status === 303 && method === 'GET');
}

const HINTS: Record<number, string> = {
  401: 'check the token and the folder variables',
  403: "check the token and the folder variables, the token's rights and the folder's quota",
  404: 'check the URL',
  409: 'the repository refuses this name or checksum',
};

/** Describes an HTTP status. It quotes nothing from the server, which may echo the token. */
function statusError(status: number): Error {
  const hint = HINTS[status] ? `; ${HINTS[status]}` : '';
  const message = `HTTP ${status} ${STATUS_CODES[status] ?? '(unknown status)'}${hint}`;
  const isTransient = status >= 500 || status === 408 || status === 429;
  return isTransient ? new TransientError(message) : new Error(message);
}
