import { EventEmitter, once } from 'node:events';
import { expect, it } from 'vitest';
import {
  BackgroundUpload,
  type BackgroundUploadOptions,
} from '../../../src/system/artifacts/background-upload.ts';

/** Each upload lasts until the test emits `done` or `error`. */
function setUp(overrides: Partial<BackgroundUploadOptions> = {}) {
  const server = new EventEmitter();
  const file = { path: 'report', size: 1 };
  const log: string[] = [];
  const background = new BackgroundUpload({
    service: {
      async upload({ size }, signal) {
        log.push(`start ${size}`);
        const done = once(server, 'done', { signal });
        server.emit('start');
        await done;
        return `url ${size}`;
      },
    },
    snapshot: () => ({ ...file }),
    onUploaded: (url) => log.push(url),
    onFailed: (error) => log.push(String(error)),
    ...overrides,
  });
  return { server, file, log, background };
}

it('runs one upload at a time, and serves all waiting requests with the newest snapshot', async () => {
  const { server, file, log, background } = setUp();
  for (file.size = 1; file.size < 5; file.size++) background.request();
  const finished = background.finish();
  server.emit('done');
  await once(server, 'start');
  server.emit('done');
  await finished;
  expect(log).toEqual(['start 1', 'url 1', 'start 5', 'url 5']);
});

it('reports a failure and still makes the last upload', async () => {
  const { server, log, background } = setUp();
  background.request();
  const finished = background.finish();
  server.emit('error', new Error('down'));
  await once(server, 'start');
  server.emit('done');
  await finished;
  expect(log).toEqual(['start 1', 'Error: down', 'start 1', 'url 1']);
});

it('ends the upload under way when finishing is aborted', async () => {
  const { log, background } = setUp();
  const abort = new AbortController();
  background.request();
  const finished = background.finish(abort.signal);
  abort.abort();
  await finished;
  expect(log).toEqual(['start 1', expect.stringContaining('AbortError')]);
});

it('survives callbacks that throw', async () => {
  const failures: unknown[] = [];
  const { background } = setUp({
    snapshot() {
      throw new Error('no report');
    },
    onFailed(error) {
      failures.push(String(error));
      throw error;
    },
  });
  background.request();
  await background.finish();
  expect(failures).toEqual(['Error: no report', 'Error: no report']);
});
