import { readdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, it } from 'vitest';
import { download } from '../../../src/system/artifacts/download.ts';
import { NO_DELAY, scratch } from './scratch.ts';
import {
  type Handler,
  reply,
  startArtifactorial,
  startArtifactory,
  startServer,
  TOKEN,
} from './servers.ts';

const breakOff: Handler = (_, response) =>
  response.writeHead(200, { 'content-length': 100 }).write('half', () => response.destroy());
const stall: Handler = (_, response) => response.writeHead(200).write('half');

it.each([
  ['Artifactory', startArtifactory],
  ['Artifactorial', startArtifactorial],
])("keeps %s's token from other origins, asked directly or by redirect", async (_, start) => {
  const { env, origin, interceptors } = await start();
  const other = await startServer(reply(200, 'public'));
  interceptors.push(({ url }, response) =>
    response.writeHead(302, { location: `${other.origin}/f${url.search}` }).end(),
  );
  const file = join(scratch(), 'new folder', 'file');
  await download(`${origin}/f`, file, env);
  await download(`${other.origin}/f`, file, env);
  expect(readFileSync(file, 'utf8')).toBe('public');
  expect(other.requests.map(({ url }) => url.href)).toEqual(Array(2).fill(`${other.origin}/f`));
  expect(JSON.stringify(other.requests)).not.toContain(TOKEN);
});

it('refuses a redirect that has the token in its path', async () => {
  const { env, origin, interceptors } = await startArtifactory();
  const other = await startServer(reply(200));
  interceptors.push(reply(302, '', { location: `${other.origin}/${TOKEN}` }));
  await expect(download(origin, join(scratch(), 'f'), env)).rejects.toThrow(/would give a token/);
  expect(other.requests).toEqual([]);
});

it('is anonymous when the token has no folder', async () => {
  const { origin, requests } = await startServer(reply(200, 'public'));
  await download(origin, join(scratch(), 'f'), { ARTIFACTORY_TOKEN: TOKEN });
  expect(requests[0]?.headers).not.toHaveProperty('x-jfrog-art-api');
});

it('starts again after a broken transfer', async () => {
  const { origin, interceptors } = await startServer(reply(200, 'whole'));
  interceptors.push(breakOff);
  const file = join(scratch(), 'file');
  await download(origin, file, {}, undefined, NO_DELAY);
  expect(readFileSync(file, 'utf8')).toBe('whole');
});

it.each([
  [/connection broke/, breakOff, NO_DELAY],
  [/silent/, stall, { ...NO_DELAY, idleTimeoutMs: 50 }],
  [/HTTP 404/, reply(404), NO_DELAY],
  [/more than 5 times/, reply(302, '', { location: '/again' }), NO_DELAY],
  [/other than an HTTP/, reply(302, '', { location: 'file:///x' }), NO_DELAY],
])('leaves the destination as it was after %s', async (message, handler, limits) => {
  const { origin } = await startServer(handler);
  const folder = scratch({ file: 'old' });
  const file = join(folder, 'file');
  await expect(download(origin, file, {}, undefined, limits)).rejects.toThrow(message);
  expect(readdirSync(folder)).toEqual(['file']);
  expect(readFileSync(file, 'utf8')).toBe('old');
});

it('shows no password or query in an error', async () => {
  const { origin } = await startServer(reply(404));
  const address = `${origin.replace('//', '//me:secret@')}/f?signature=secret`;
  await expect(download(address, join(scratch(), 'f'), {})).rejects.toThrow(
    `Cannot download ${origin}/f: HTTP 404`,
  );
});
