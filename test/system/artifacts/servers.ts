import { createHash } from 'node:crypto';
import { once } from 'node:events';
import { createServer, type IncomingHttpHeaders, type ServerResponse } from 'node:http';
import type { AddressInfo } from 'node:net';
import { buffer } from 'node:stream/consumers';
import { onTestFinished } from 'vitest';

export const TOKEN = 'Tok3n+with/signs=';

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
}

/** Listens on loopback until the calling test ends. */
export async function startServer(handler: Handler): Promise<TestServer> {
  const requests: Received[] = [];
  const interceptors: Handler[] = [];
  const server = createServer((incoming, response) => {
    const { method = '', url = '', headers } = incoming;
    const respond = async () => {
      const request = { method, url: new URL(origin + url), headers, body: await buffer(incoming) };
      requests.push(request);
      await (interceptors.shift() ?? handler)(request, response);
    };
    respond().catch(() => response.destroy());
  });
  await once(server.listen(0, '127.0.0.1'), 'listening');
  const origin = `http://127.0.0.1:${(server.address() as AddressInfo).port}`;
  onTestFinished(() => {
    server.closeAllConnections();
    server.close();
  });
  return { origin, requests, interceptors };
}

export function reply(status: number, body = '', headers = {}): Handler {
  return (_, response) => response.writeHead(status, headers).end(body);
}

/** JFrog's "Deploy Artifact" call, on a repository that only the token may read. */
export async function startArtifactory(): Promise<FakeService> {
  const files = new Map<string, Buffer>();
  const server = await startServer(({ method, url, headers, body }, response) => {
    if (headers['x-jfrog-art-api'] !== TOKEN) return response.writeHead(401).end();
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
  });
  const env = { ARTIFACTORY_FOLDER: `${server.origin}/artifactory/runs`, ARTIFACTORY_TOKEN: TOKEN };
  return { ...server, env, files };
}

/** A private Artifactorial directory. Like the real one, it stores each upload at a new path. */
export async function startArtifactorial({ oldReplies = false } = {}): Promise<FakeService> {
  const files = new Map<string, Buffer>();
  const server = await startServer(async ({ method, url, headers, body }, response) => {
    if (method === 'GET') {
      if (url.searchParams.get('token') !== TOKEN) return response.writeHead(403).end();
      return serveFile(files.get(decodeURIComponent(url.pathname)), response);
    }
    if (!/^\/artifacts\/home\/ci\/?$/.test(url.pathname)) return response.writeHead(404).end();
    if (!headers['content-length']) return response.writeHead(411).end();
    const type = { 'content-type': headers['content-type'] ?? '' };
    const form = await new Response(new Uint8Array(body), { headers: type }).formData();
    if (form.get('token') !== TOKEN) return response.writeHead(403).end();
    const file = form.get('path');
    if (!(file instanceof File)) return response.writeHead(400).end();
    const folder = `home/ci/${files.size + 1}`;
    files.set(`/artifacts/${folder}/${file.name}`, Buffer.from(await file.arrayBuffer()));
    const path = `${folder}/${encodeURIComponent(file.name)}`;
    return response.end(oldReplies ? path : `${url.origin}/artifacts/${path}`);
  });
  const folder = `${server.origin}/artifacts/home/ci/`;
  return { ...server, env: { ARTIFACTORIAL_FOLDER: folder, ARTIFACTORIAL_TOKEN: TOKEN }, files };
}

function serveFile(content: Buffer | undefined, response: ServerResponse): ServerResponse {
  return response.writeHead(content ? 200 : 404).end(content);
}
