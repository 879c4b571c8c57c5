import { type Agent, type IncomingMessage, request as requestHttp, STATUS_CODES } from 'node:http';
import { request as requestHttps } from 'node:https';
import { pipeline } from 'node:stream/promises';
import { checkServerIdentity, type PeerCertificate } from 'node:tls';
import { onAbort } from '../../util/abort.ts';
import { codeOf, messageOf, UserError } from '../../util/errors.ts';
import { type Env, httpUrl } from './config.ts';
import { hostOf, proxyAgent, proxyFor } from './proxy.ts';
import { redact } from './redact.ts';
import { isTransient, TransientError } from './retry.ts';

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
  /** It may name a proxy. */
  env: Env;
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
    const proxy = proxyFor(url, connection.env);
    const response = await (proxy
      ? exchangeThrough(proxy, request, connection)
      : exchange(request, connection, false));
    const status = response.statusCode ?? 0;
    if (status >= 200 && status < 300) return response;
    response.destroy();
    const { location } = response.headers;
    if (!location || !repeatsRequest(status, request)) throw statusError(status, proxy);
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
  return new UserError(redact(`Cannot ${action}: ${describeFault(error)}`, tokens));
}

const UNTRUSTED_CERTIFICATE = /^UNABLE_TO_(VERIFY_LEAF|GET_ISSUER)|SELF_SIGNED_CERT/;

function describeFault(error: unknown): string {
  const code = codeOf(error) ?? '';
  if (code === 'ECONNRESET') return 'the connection broke';
  if (UNTRUSTED_CERTIFICATE.test(code)) {
    return `${messageOf(error)}; to trust its issuer, name the certificate in NODE_EXTRA_CA_CERTS`;
  }
  // A host with several addresses fails with an empty message.
  return messageOf(error) || code;
}

const silenceError = ({ idleTimeoutMs }: Connection): Error =>
  new TransientError(`the server was silent for ${idleTimeoutMs / 1000} s`);

/** Says in every error that a proxy was used, since the user may not know that one is set. */
async function exchangeThrough(
  proxy: URL,
  request: HttpRequest,
  connection: Connection,
): Promise<IncomingMessage> {
  // Until the proxy has answered, the request has no socket for its own timeout or signal to end.
  const connecting = new AbortController();
  const timer = setTimeout(() => connecting.abort(), connection.idleTimeoutMs);
  const forget = connection.signal && onAbort(connection.signal, () => connecting.abort());
  try {
    const agent = await proxyAgent(request.url, proxy, connecting.signal);
    return await exchange(request, connection, agent, () => clearTimeout(timer));
  } catch (error) {
    const cause = connecting.signal.aborted ? silenceError(connection) : error;
    const message = `${describeFault(cause)} (through the proxy ${proxy.host})`;
    throw isTransient(cause) ? new TransientError(message) : new Error(message);
  } finally {
    clearTimeout(timer);
    forget?.();
  }
}

/** No agent is shared: a socket kept alive across an hour-long iteration is dead by its next use. */
function exchange(
  { method, url, headers, body }: HttpRequest,
  connection: Connection,
  agent: Agent | false,
  onSocket = (): void => {},
): Promise<IncomingMessage> {
  return new Promise((resolve, reject) => {
    const open = url.protocol === 'https:' ? requestHttps : requestHttp;
    const request = open(url, {
      method,
      headers,
      agent,
      signal: connection.signal,
      timeout: connection.idleTimeoutMs,
      // In a tunnel to an IP address, Node would check the certificate against the proxy's name.
      checkServerIdentity: (_: string, certificate: PeerCertificate) =>
        checkServerIdentity(hostOf(url), certificate),
    });
    let response: IncomingMessage | undefined;
    request.on('error', reject);
    request.on('socket', onSocket);
    // Only a tunnel has a status.
    request.on('proxyConnect', ({ statusCode = 200 }: { statusCode?: number }) => {
      if (statusCode !== 200) reject(tunnelError(statusCode));
    });
    request.on('response', (received) => {
      response = received;
      resolve(received);
    });
    request.on('timeout', () => (response ?? request).destroy(silenceError(connection)));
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
  407: 'check the user name and password in the proxy variable',
  409: 'the repository refuses this name or checksum',
};

/** Describes an HTTP status. It quotes nothing from the server, which may echo the token. */
function httpError(status: number, detail: string): Error {
  const message = `HTTP ${status} ${STATUS_CODES[status] ?? '(unknown status)'}${detail}`;
  const mayPass = status >= 500 || status === 408 || status === 429;
  return mayPass ? new TransientError(message) : new Error(message);
}

function statusError(status: number, proxy: URL | undefined): Error {
  const hint = HINTS[status] ? `; ${HINTS[status]}` : '';
  return httpError(status, hint + (proxy ? ` (through the proxy ${proxy.host})` : ''));
}

function tunnelError(status: number): Error {
  return httpError(status, `; ${status === 407 ? HINTS[407] : 'the proxy opened no tunnel'}`);
}
