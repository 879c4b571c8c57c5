import { randomBytes } from 'node:crypto';
import { once } from 'node:events';
import { appendFileSync, readFileSync } from 'node:fs';
import { createServer } from 'node:http';
import type { AddressInfo } from 'node:net';
import { join } from 'node:path';
import { inspect } from 'node:util';
import { describe, expect, it, onTestFinished } from 'vitest';
import type { Env } from '../../../src/system/artifacts/config.ts';
import { download } from '../../../src/system/artifacts/download.ts';
import { type ArtifactService, serviceFromEnv } from '../../../src/system/artifacts/service.ts';
import { UserError } from '../../../src/util/errors.ts';
import { NO_DELAY, scratch } from './scratch.ts';
import {
  JWT,
  REFERENCE_TOKEN,
  reply,
  startArtifactorial,
  startArtifactory,
  startServer,
  TOKEN,
} from './servers.ts';

const serviceAt = (env: Env, limits = NO_DELAY) => serviceFromEnv(env, limits) as ArtifactService;
const fileWith = (content: string | Buffer) => join(scratch({ report: content }), 'report');

describe('configuration', () => {
  const folder = 'http://127.0.0.1/runs';

  it('is optional, and prefers Artifactory', () => {
    expect(serviceFromEnv({ ARTIFACTORY_TOKEN: '' })).toBeUndefined();
    const second = { ARTIFACTORIAL_FOLDER: folder, ARTIFACTORIAL_TOKEN: TOKEN };
    expect(serviceFromEnv(second)?.name).toBe('Artifactorial');
    const both = { ...second, ARTIFACTORY_FOLDER: folder, ARTIFACTORY_TOKEN: TOKEN };
    expect(serviceFromEnv(both)?.name).toBe('Artifactory');
  });

  it.each([
    [undefined, TOKEN, /ARTIFACTORY_FOLDER .* is not/],
    [folder, undefined, /ARTIFACTORY_TOKEN is not/],
    [TOKEN, folder, /^ARTIFACTORY_FOLDER must be an http:\/\/ or https:\/\/ URL$/],
    ['http://me:secret@127.0.0.1/', TOKEN, /no user name/],
    [folder, 'two\nlines', /printable ASCII/],
  ])('refuses folder %j with token %j', (ARTIFACTORY_FOLDER, ARTIFACTORY_TOKEN, message) => {
    const configure = () => serviceFromEnv({ ARTIFACTORY_FOLDER, ARTIFACTORY_TOKEN });
    expect(configure).toThrow(UserError);
    expect(configure).toThrow(message);
  });
});

describe.each([
  ['Artifactory', startArtifactory],
  ['Artifactorial', startArtifactorial],
  ['old Artifactorial', () => startArtifactorial({ oldReplies: true })],
])('%s', (service, start) => {
  it.each([1, 1_000_000])('returns a URL that gives the same %i bytes back', async (size) => {
    const { env } = await start();
    const content = randomBytes(size);
    const url = await serviceAt(env).upload({ path: fileWith(content) });
    const copy = join(scratch(), 'copy');
    await download(url, copy, env);
    expect(readFileSync(copy).equals(content)).toBe(true);
  });

  it.each(['a b#c?d%41;e=é.yml', 'x"; name="token\r\nX: y'])('takes %j as a name', async (name) => {
    const { env, files } = await start();
    const url = new URL(await serviceAt(env).upload({ path: fileWith('data'), name }));
    expect([...files.keys()]).toEqual([decodeURIComponent(url.pathname)]);
    const stored = decodeURIComponent(url.pathname).split('/').at(-1);
    if (service === 'Artifactory') expect(stored).toBe(name);
    else expect(stored).toMatch(/^a_bcd41eé\.yml$|^x_nametokenX_y$/);
  });

  it('sends the same snapshot through retries and redirects while the file grows', async () => {
    const { env, files, interceptors } = await start();
    const path = fileWith('whole, torn');
    interceptors.push(
      (_, response) => {
        appendFileSync(path, ' and more');
        response.destroy();
      },
      reply(503),
      ({ url }, response) => response.writeHead(307, { location: url.pathname }).end(),
    );
    await serviceAt(env).upload({ path, size: 5 });
    expect([...files.values()].map(String)).toEqual(['whole']);
  });

  it.each([
    [500, 3],
    [429, 3],
    [403, 1],
  ])('gives up on HTTP %i after %i attempts, and repeats no echo', async (status, attempts) => {
    const { env, requests, interceptors } = await start();
    const echo = reply(status, `bad token ${TOKEN}`);
    interceptors.push(echo, echo, echo);
    const error = await serviceAt(env)
      .upload({ path: fileWith('data') })
      .catch((e) => e);
    expect(error).toBeInstanceOf(UserError);
    expect(error.message).toContain(`HTTP ${status}`);
    expect(inspect(error)).not.toContain(TOKEN);
    expect(requests).toHaveLength(attempts);
  });

  it('follows no redirect to another origin', async () => {
    const { env, interceptors } = await start();
    const other = await startServer(reply(200));
    interceptors.push(reply(307, '', { location: other.origin }));
    await expect(serviceAt(env).upload({ path: fileWith('x') })).rejects.toThrow(other.origin);
    expect(other.requests).toEqual([]);
  });

  it.each(['', '<html>Log in</html>', '{"downloadUri":"file:///x"}', 'OK', 'x'.repeat(70_000)])(
    'does not take reply %# for success',
    async (body) => {
      const { env, interceptors } = await start();
      interceptors.push(reply(200, body));
      await expect(serviceAt(env).upload({ path: fileWith('x') })).rejects.toThrow(/the reply is/);
    },
  );

  it('fails for a file that is missing or shorter than its snapshot', async () => {
    const { env, files } = await start();
    const path = fileWith('short');
    await expect(serviceAt(env).upload({ path: `${path}2` })).rejects.toThrow(/ENOENT/);
    await expect(serviceAt(env).upload({ path, size: 9 })).rejects.toThrow(/ends before byte 9/);
    await expect(serviceAt(env).upload({ path, name: '..' })).rejects.toThrow(/not a file name/);
    expect(files.size).toBe(0);
  });
});

it('keeps a token that the server echoes out of the returned URL', async () => {
  const { env, origin, interceptors } = await startArtifactorial();
  const echoed = encodeURIComponent(TOKEN);
  interceptors.push(
    reply(200, `${origin}/f?v=1&token=${echoed}`),
    reply(200, `${origin}/${echoed}`),
  );
  const file = { path: fileWith('x') };
  expect(await serviceAt(env).upload(file)).toBe(`${origin}/f?v=1`);
  await expect(serviceAt(env).upload(file)).rejects.toThrow(/put the token in the URL/);
});

it.each([
  ['an API key', TOKEN, 'x-jfrog-art-api'],
  ['a JWT', JWT, 'authorization'],
  ['a reference token', REFERENCE_TOKEN, 'authorization'],
])('Artifactory gets %s in its own header alone', async (_, token, header) => {
  const service = await startArtifactory();
  const env = { ...service.env, ARTIFACTORY_TOKEN: token };
  await download(await serviceAt(env).upload({ path: fileWith('') }), fileWith('old'), env);
  const carriers = service.requests.flatMap(({ headers }) =>
    Object.keys(headers).filter((name) => headers[name]?.includes(token)),
  );
  expect(carriers).toEqual([header, header]);
});

it('checks the checksum that Artifactory reports', async () => {
  const { env, origin, interceptors } = await startArtifactory();
  interceptors.push(reply(201, JSON.stringify({ downloadUri: origin, checksums: { md5: '00' } })));
  await expect(serviceAt(env).upload({ path: fileWith('x') })).rejects.toThrow(/another checksum/);
});

it("puts the folder's Artifactory properties after the file name", async () => {
  const { env, origin, requests } = await startArtifactory();
  const tagged = { ...env, ARTIFACTORY_FOLDER: `${origin}/runs/;board=juno` };
  await serviceAt(tagged).upload({ path: fileWith('x') });
  expect(requests[0]?.url.pathname).toBe('/runs/report;board=juno');
});

it('ends when the server refuses a large file without reading it', async () => {
  const server = createServer((_, response) => response.writeHead(403).end());
  await once(server.listen(0, '127.0.0.1'), 'listening');
  onTestFinished(() => void server.close());
  const folder = `http://127.0.0.1:${(server.address() as AddressInfo).port}`;
  const service = serviceAt({ ARTIFACTORY_FOLDER: folder, ARTIFACTORY_TOKEN: TOKEN });
  await expect(service.upload({ path: fileWith(Buffer.alloc(3e7)) })).rejects.toThrow(UserError);
});

it('gives up on a silent server, and stops when aborted', async () => {
  const { env, interceptors } = await startArtifactory();
  const file = { path: fileWith('x') };
  const abort = new AbortController();
  interceptors.push(
    () => abort.abort(new Error('stopped')),
    () => 'no reply',
  );
  await expect(serviceAt(env).upload(file, abort.signal)).rejects.toThrow(/^stopped$/);
  const impatient = serviceAt(env, { ...NO_DELAY, attempts: 1, idleTimeoutMs: 50 });
  await expect(impatient.upload(file)).rejects.toThrow(/silent for 0.05 s/);
});
