import { describe, expect, test } from 'vitest';
import { Sandbox } from '../support/sandbox.ts';
import { reply, startArtifactorial, startArtifactory, TOKEN } from '../system/artifacts/servers.ts';

const STEP = { class: 'test', artifacts: true, cmd: 'echo trace > $BISECT_ARTIFACT_DIR/file' };

describe.each([
  ['Artifactory', startArtifactory],
  ['Artifactorial', startArtifactorial],
])('%s', (_, startService) => {
  async function setUp() {
    const service = await startService();
    const box = new Sandbox();
    Object.assign(box.env, service.env);
    box.steps([STEP]);
    return { service, box };
  }

  test('the report and its artifacts go up, and come back by URL', async () => {
    const { service, box } = await setUp();
    const { stderr } = await box.run(
      '-n',
      '3',
      '--report',
      'r.yml',
      '--upload-report',
      '-oupload-artifact',
    );
    const url = [...stderr.matchAll(/Report uploaded to (\S+)/g)].at(-1)[1];
    service.expire();
    // Of a report's uploads only the last is kept, or they would fill the folder's quota for good.
    expect(service.files.size).toBe(4);
    expect(service.files.get(new URL(url).pathname).toString()).toBe(box.read('r.yml'));
    expect((await box.shell('find r.yml.artifacts -type f')).stdout).toBe('');
    expect(box.read('r.yml') + box.read('r.yml.log') + stderr).not.toContain(TOKEN);

    expect(await box.json(url)).toMatchObject({ verdict: 'good', iterations: 3, report: url });
    await box.bisector('report', url, '-oexport-logs=none', '-odownload=no');
    expect(box.exists('none/test/2/artifacts.tar.gz')).toBe(false);
    await box.bisector('report', url, '-oexport-logs');
    expect((await box.shell('tar xOf logs/test/2/artifacts.tar.gz')).stdout).toBe('trace\n');
  });

  test('a refusal changes no verdict and deletes nothing, and report can upload later', async () => {
    const { service, box } = await setUp();
    service.interceptors.push(...Array(10).fill(reply(403, `bad token ${TOKEN}`)));
    const { code, stderr } = await box.run(
      '-n',
      '1',
      '--upload-report',
      '-oupload-artifact',
      '-odelete-artifact',
    );
    expect(code).toBe(0);
    expect(stderr).toMatch(/warning: .*403.*The artifacts stay in/);
    expect(stderr).not.toContain(TOKEN);

    service.interceptors.length = 0;
    await box.bisector('report', '-oupload-artifact', '--export', 'shared.yml');
    expect((await box.json('shared.yml')).steps[0].results[0].artifact).toMatch(service.origin);
  });
});
