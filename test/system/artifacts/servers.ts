import { createHash } from 'node:crypto';
import { once } from 'node:events';
import { createServer, type IncomingHttpHeaders, type ServerResponse } from 'node:http';
import { createServer as createSecureServer } from 'node:https';
import type { AddressInfo } from 'node:net';
import { buffer } from 'node:stream/consumers';
import { onTestFinished } from 'vitest';

export const TOKEN = 'Tok3n+with/signs=';
/** Artifactory's access tokens: a JWT, and the short form that refers to one. */
export const JWT = ['{"alg":"RS256"}', '{"sub":"ci"}', 'signature']
  .map((part) => Buffer.from(part).toString('base64url'))
  .join('.');
export const REFERENCE_TOKEN = btoa(`reftkn:01:0000000000:${'x'.repeat(27)}`);

/** A key and its certificate make a server speak HTTPS. */
export type Tls = { key: Buffer; cert: Buffer } | undefined;

export interface Received {
  method: string;
  url: URL;
  headers: IncomingHttpHeaders;
  body: Buffer;
}

export type Handler = (request: Received, response: ServerResponse) => unknown;

export interface TestServer {
  origin: string;
  requests: Received[];
  /** Each of these takes one request, in order, before the server's own handler gets any. */
  interceptors: Handler[];
}

export interface FakeService extends TestServer {
  /** The variables that point bisector at this service. */
  env: Record<string, string>;
  /** The stored files by the decoded path of their URL, oldest first. */
  files: Map<string, Buffer>;
  /** Does what the server's own clean-up does, long after the uploads. */
  expire(): void;
}

/** Listens on loopback until the calling test ends. */
export async function startServer(handler: Handler, tls?: Tls): Promise<TestServer> {
  const requests: Received[] = [];
  const interceptors: Handler[] = [];
  const server = tls ? createSecureServer(tls) : createServer();
  server.on('request', (incoming, response) => {
    const { method = '', url = '', headers } = incoming;
    const respond = async () => {
      const request = { method, url: new URL(origin + url), headers, body: await buffer(incoming) };
      requests.push(request);
      await (interceptors.shift() ?? handler)(request, response);
    };
    respond().catch(() => response.destroy());
  });
  await once(server.listen(0, '127.0.0.1'), 'listening');
  const origin = `${tls ? 'https' : 'http'}://127.0.0.1:${(server.address() as AddressInfo).port}`;
  onTestFinished(() => {
    server.closeAllConnections();
    server.close();
  });
  return { origin, requests, interceptors };
}

export function reply(status: number, body = '', headers = {}): Handler {
  return (_, response) => response.writeHead(status, headers).end(body);
}

/** By JFrog's manual, a reference token goes in either header, and the others in only one. */
function artifactoryAccepts(headers: IncomingHttpHeaders): boolean {
  if (headers.authorization === undefined) {
    return [TOKEN, REFERENCE_TOKEN].includes(String(headers['x-jfrog-art-api']));
  }
  return [JWT, REFERENCE_TOKEN].some((token) => headers.authorization === `Bearer ${token}`);
}

/** JFrog's "Deploy Artifact" call, on a repository that only the tokens may read. */
export async function startArtifactory({ tls = undefined as Tls } = {}): Promise<FakeService> {
  const files = new Map<string, Buffer>();
  const server = await startServer(({ method, url, headers, body }, response) => {
    if (!artifactoryAccepts(headers)) return response.writeHead(401).end();
    const [encodedPath = ''] = url.pathname.split(';');
    const path = decodeURIComponent(encodedPath);
    if (method === 'GET') return serveFile(files.get(path), response);
    if (method !== 'PUT') return response.writeHead(405).end();
    const md5 = createHash('md5').update(body).digest('hex');
    if (headers['x-checksum-md5'] !== md5) return response.writeHead(409).end();
    files.set(path, body);
    const downloadUri = url.origin + encodedPath;
    const created = { downloadUri, size: String(body.length), checksums: { md5 } };
    return response.writeHead(201).end(JSON.stringify(created));
  }, tls);
  const env = { ARTIFACTORY_FOLDER: `${server.origin}/artifactory/runs`, ARTIFACTORY_TOKEN: TOKEN };
  return { ...server, env, files, expire() {} };
}

/**
 * A private Artifactorial directory. Like the real one, it puts a temporary file in a folder for
 * the minute of its upload, drops most punctuation from a name, and never replaces a file.
 */
export async function startArtifactorial({
  oldReplies = false,
  tls = undefined as Tls,
} = {}): Promise<FakeService> {
  const files = new Map<string, Buffer>();
  const temporary: string[] = [];
  const server = await startServer(async ({ method, url, headers, body }, response) => {
    if (method === 'GET') {
      const content = files.get(decodeURIComponent(url.pathname));
      if (content && url.searchParams.get('token') !== TOKEN) return response.writeHead(403).end();
      return serveFile(content, response);
    }
    if (!/^\/artifacts\/home\/ci\/?$/.test(url.pathname)) return response.writeHead(404).end();
    // Django reads no field from a body of unknown length, and so finds no token.
    if (!headers['content-length']) return response.writeHead(403).end();
    const type = { 'content-type': headers['content-type'] ?? '' };
    const form = await new Response(new Uint8Array(body), { headers: type }).formData();
    if (form.get('token') !== TOKEN) return response.writeHead(403).end();
    const file = form.get('path');
    if (!(file instanceof File) || file.size === 0) return response.writeHead(400).end();
    const isPermanent = form.has('is_permanent');
    const folder = isPermanent ? 'home/ci' : 'home/ci/2024/05/06/07/08';
    let name = file.name.replaceAll(' ', '_').replace(/[^-.\p{L}\d_]/gu, '');
    if (files.has(`/artifacts/${folder}/${name}`)) name = name.replace(/\.|$/, `_${files.size}$&`);
    files.set(`/artifacts/${folder}/${name}`, Buffer.from(await file.arrayBuffer()));
    if (!isPermanent) temporary.push(`/artifacts/${folder}/${name}`);
    const path = `${folder}/${encodeURIComponent(name)}`;
    return response.end(oldReplies ? path : `${url.origin}/artifacts/${path}`);
  }, tls);
  const env = {
    ARTIFACTORIAL_FOLDER: `${server.origin}/artifacts/home/ci/`,
    ARTIFACTORIAL_TOKEN: TOKEN,
  };
  const expire = () => {
    for (const path of temporary) files.delete(path);
  };
  return { ...server, env, files, expire };
}

function serveFile(content: Buffer | undefined, response: ServerResponse): ServerResponse {
  return response.writeHead(content ? 200 : 404).end(content);
}
