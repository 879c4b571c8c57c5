import { randomBytes } from 'node:crypto';
import { once } from 'node:events';
import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { describe, expect, it } from 'vitest';
import { download } from '../../../src/system/artifacts/download.ts';
import { proxyFor } from '../../../src/system/artifacts/proxy.ts';
import { serviceFromEnv } from '../../../src/system/artifacts/service.ts';
import { startProxy } from './proxy-server.ts';
import { NO_DELAY, scratch } from './scratch.ts';
import { startArtifactorial, startArtifactory } from './servers.ts';

describe('the choice of a proxy', () => {
  const choose = (url, env) => proxyFor(new URL(url), env)?.origin;

  it('goes by the scheme, and lower case comes first', () => {
    const env = { HTTP_PROXY: 'a:1', HTTPS_PROXY: 'b:2', https_proxy: 'https://c:3' };
    expect(choose('http://lab.test', env)).toBe('http://a:1');
    expect(choose('https://lab.test', env)).toBe('https://c:3');
    expect(choose('https://lab.test', { ...env, https_proxy: '' })).toBeUndefined();
    expect(() => choose('http://lab.test', { http_proxy: 'socks5://me:secret@a' })).toThrow(
      /^http_proxy must be an http:\/\/ or https:\/\/ URL$/,
    );
  });

  it.each([
    ['*', 'lab.test', true],
    ['other.test, LAB.test', 'files.lab.test', true],
    ['.lab.test', 'lab.test', true],
    ['*.lab.test', 'files.lab.test.', true],
    ['lab.test', 'biglab.test', false],
    ['lab.test:443', 'lab.test', true],
    ['lab.test:8443', 'lab.test', false],
    ['192.0.2.0/24', '192.0.2.7:8081', true],
    ['192.0.2.0/30,2.7,192.0.2.0/99,', '192.0.2.7', false],
    ['::1', '[::1]', true],
    ['[::1]:443', '[::1]', true],
    ['', 'lab.test', false],
  ])('NO_PROXY=%s exempts %s: %s', (NO_PROXY, host, isExempt) => {
    expect(choose(`https://${host}`, { HTTPS_PROXY: 'a:1', NO_PROXY }) === undefined).toBe(
      isExempt,
    );
  });
});

it.each([
  ['Artifactory', startArtifactory],
  ['Artifactorial', startArtifactorial],
])('%s works through a proxy', async (_, start) => {
  const service = await start();
  const proxy = await startProxy(service.origin);
  const env = { ...service.env, HTTP_PROXY: proxy.url };
  const content = randomBytes(600_000);
  const path = join(scratch({ file: content }), 'file');
  const url = await serviceFromEnv(env).upload({ path });
  await download(url, `${path}2`, env);
  expect(readFileSync(`${path}2`).equals(content)).toBe(true);
  await download(url, `${path}3`, { ...env, NO_PROXY: '127.0.0.1' });
  expect([proxy.seen.length, service.requests.length]).toEqual([2, 3]);
});

describe.each(['http', 'https'])('a proxy for %s', (scheme) => {
  async function setUp(limits = NO_DELAY) {
    const folder = (await startArtifactory()).origin.replace('http', scheme);
    const proxy = await startProxy(folder);
    const path = join(scratch({ file: 'x' }), 'file');
    const upload = (address, signal = undefined) => {
      const env = { ARTIFACTORY_FOLDER: folder, ARTIFACTORY_TOKEN: 'key' };
      return serviceFromEnv({ ...env, [`${scheme}_proxy`]: address }, limits).upload(
        { path },
        signal,
      );
    };
    return { proxy, upload };
  }

  it('is named when it refuses, without its password', async () => {
    const { proxy, upload } = await setUp();
    const { message } = await upload(`me:wrong@${proxy.host}`).catch((error) => error);
    expect(message).toMatch(new RegExp(`HTTP 407.*password.*through the proxy ${proxy.host}`));
    expect(message).not.toContain('wrong');
    expect(proxy.seen).toHaveLength(1);
  });

  it('is given up on when it is silent', async () => {
    const { proxy, upload } = await setUp({ ...NO_DELAY, idleTimeoutMs: 50 });
    proxy.state.silent = true;
    await expect(upload(proxy.url)).rejects.toThrow(/silent for 0.05 s \(through the proxy/);
  });

  it('is left at once on an abort', async () => {
    const { proxy, upload } = await setUp();
    proxy.state.silent = true;
    const abort = new AbortController();
    once(proxy.server, 'connection').then(() => abort.abort(new Error('stopped')));
    await expect(upload(proxy.url, abort.signal)).rejects.toThrow(/^stopped$/);
  });
});
