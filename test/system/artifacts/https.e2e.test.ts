import { readFileSync } from 'node:fs';
import { describe, expect, test } from 'vitest';
import { lacks } from '../../support/programs.ts';
import { Sandbox } from '../../support/sandbox.ts';
import { startProxy } from './proxy-server.ts';
import { JWT, startArtifactory } from './servers.ts';

/** An Artifactory on loopback whose certificate, which the sandbox trusts, has this name. */
async function setUp(name: string) {
  const box = new Sandbox();
  await box.shell(`openssl req -x509 -newkey ec -pkeyopt ec_paramgen_curve:prime256v1 -nodes \
    -subj /CN=test -addext subjectAltName=${name} -keyout key.pem -out cert.pem`);
  const [key, cert] = ['key.pem', 'cert.pem'].map((file) => readFileSync(box.path(file)));
  const service = await startArtifactory({ tls: { key, cert } });
  const trust = { NODE_EXTRA_CA_CERTS: box.path('cert.pem') };
  Object.assign(box.env, service.env, { ARTIFACTORY_TOKEN: JWT }, trust);
  box.steps([{ class: 'test', artifacts: true, cmd: 'echo x > $BISECT_ARTIFACT_DIR/file' }]);
  const upload = (...args) => box.run('-n1', '-oupload-artifact', ...args);
  return { box, service, upload, proxy: await startProxy(service.origin) };
}

describe.skipIf(lacks('openssl'))('HTTPS', () => {
  test('a report goes up through a tunnel, and comes down directly', async () => {
    const { box, service, upload, proxy } = await setUp('IP:127.0.0.1');
    box.env.HTTPS_PROXY = proxy.url;
    const { stderr } = await upload('--upload-report');
    expect(stderr).not.toMatch(/warning/);
    const tunnels = service.requests.map(({ url }) => `CONNECT ${url.host}`);
    expect(proxy.seen).toEqual(tunnels);
    expect(JSON.stringify(service.requests)).not.toContain('proxy-authorization');
    box.env.NO_PROXY = '127.0.0.0/8';
    expect((await box.json(/Report uploaded to (\S+)/.exec(stderr)[1])).verdict).toBe('good');
    expect(proxy.seen).toEqual(tunnels);
  });

  test('a certificate of another name or an unknown issuer gets no token', async () => {
    const { box, service, upload, proxy } = await setUp('DNS:localhost');
    box.env.HTTPS_PROXY = proxy.url;
    expect((await upload()).stderr).toMatch(/does not match certificate.*The artifacts stay/);
    delete box.env.HTTPS_PROXY;
    delete box.env.NODE_EXTRA_CA_CERTS;
    expect((await upload()).stderr).toMatch(/NODE_EXTRA_CA_CERTS.*The artifacts stay/);
    expect(service.requests).toEqual([]);
  });
});
