import { once } from 'node:events';
import { createServer, type IncomingMessage, request } from 'node:http';
import { type AddressInfo, connect, type Socket } from 'node:net';
import { onTestFinished } from 'vitest';

/** An HTTP proxy on loopback that wants a password, and forwards only to the origin `allowed`. */
export async function startProxy(allowed: string) {
  const target = new URL(allowed);
  const seen: string[] = [];
  const sockets: Socket[] = [];
  const state = { silent: false };
  const refusal = ({ method, url = '', headers }: IncomingMessage) => {
    seen.push(`${method} ${url}`);
    if (headers['proxy-authorization'] !== `Basic ${btoa('me:p@ss')}`) return 407;
    return url === target.host || url.startsWith(`${target.origin}/`) ? undefined : 403;
  };
  const server = createServer((incoming, response) => {
    const status = refusal(incoming);
    if (state.silent) return;
    if (status) return void response.writeHead(status).end();
    const { method, url = '', headers } = incoming;
    const onward = request(url, { method, headers, agent: false }, (answer) => {
      answer.pipe(response.writeHead(answer.statusCode ?? 502, answer.headers));
    });
    incoming.pipe(onward.on('error', () => response.destroy()));
  });
  server.on('connection', (socket) => sockets.push(socket.on('error', () => {})));
  server.on('connect', (incoming, client) => {
    const status = refusal(incoming);
    if (state.silent) return;
    if (status) return void client.end(`HTTP/1.1 ${status} No\r\n\r\n`);
    const onward = connect(Number(target.port), '127.0.0.1', () => {
      client.write('HTTP/1.1 200 OK\r\n\r\n');
      client.pipe(onward).pipe(client);
    });
    sockets.push(onward.on('error', () => client.destroy()));
  });
  await once(server.listen(0, '127.0.0.1'), 'listening');
  onTestFinished(() => {
    for (const socket of sockets) socket.destroy();
    server.close();
  });
  const host = `127.0.0.1:${(server.address() as AddressInfo).port}`;
  return { host, url: `http://me:p%40ss@${host}`, seen, state, server };
}
