import { once } from 'node:events';
import * as fs from 'node:fs';
import { connect } from 'node:net';
import { expect, test } from 'vitest';
import { BISECTOR, Sandbox } from '../support/sandbox.ts';
import { gatedRun, listed, socketFolder, sockets } from './gated-run.ts';

test('the folder is private, and nothing is left of it afterwards', async () => {
  const box = new Sandbox();
  const run = await gatedRun(box);
  const folders = [box.env.XDG_RUNTIME_DIR, box.env.TMPDIR].map(socketFolder);
  expect(folders.map((folder) => fs.statSync(folder).mode & 0o777)).toEqual([0o700, 0o700]);
  await run.finish();
  expect(folders.filter((folder) => fs.existsSync(folder))).toEqual([]);
});

test.each([
  ['unset for the run', { XDG_RUNTIME_DIR: undefined }, {}],
  ['unset for the monitor', {}, { XDG_RUNTIME_DIR: undefined }],
  ['a folder that has gone', { XDG_RUNTIME_DIR: '/nonexistent/run' }, {}],
])('a run is found with XDG_RUNTIME_DIR %s', async (_, runEnv, monitorEnv) => {
  const box = new Sandbox();
  const run = await gatedRun(box, { env: runEnv });
  expect(await listed(box, monitorEnv)).toMatchObject([{ pid: run.pid }]);
  expect(run.process.stderr).not.toMatch(/warning/i);
});

test('a folder may be too deep for a socket address', async () => {
  const box = new Sandbox();
  const deep = box.path('d'.repeat(120));
  fs.mkdirSync(deep);
  Object.assign(box.env, { XDG_RUNTIME_DIR: deep, TMPDIR: deep });
  const run = await gatedRun(box);
  expect(await listed(box)).toMatchObject([{ pid: run.pid }]);
  await run.finish();
  expect(fs.readdirSync(deep)).toEqual([]);
});

const FOLDER_FAULTS = {
  'it is open to other users': (folder) => fs.chmodSync(folder, 0o755),
  'it is a link or a file': (folder) => {
    fs.renameSync(folder, `${folder}.real`);
    fs.symlinkSync(`${folder}.real`, folder);
  },
  'another user owns it': (folder) => fs.chownSync(folder, 12345, 12345),
};

test.for(Object.keys(FOLDER_FAULTS))('a folder is not used if %s', async (fault, { skip }) => {
  const box = new Sandbox();
  delete box.env.XDG_RUNTIME_DIR;
  const earlier = await gatedRun(box);
  try {
    FOLDER_FAULTS[fault](socketFolder(box.env.TMPDIR));
  } catch (error) {
    skip(['EPERM', 'EINVAL'].includes(error.code), 'Only root can give a folder away.');
    throw error;
  }

  const run = await gatedRun(box, { name: 'b' });
  await run.process.waitFor(new RegExp(fault));
  expect(sockets(box).filter((path) => !path.endsWith(`/${earlier.pid}.sock`))).toEqual([]);
  const { stdout, stderr } = await box.spawn(BISECTOR, ['monitor']).done;
  expect([stdout, stderr]).toEqual(['', expect.stringContaining(fault)]);
  expect((await run.finish()).code).toBe(0);
});

test('the sockets of a run that was killed outright are cleaned up', async () => {
  const box = new Sandbox();
  const run = await gatedRun(box);
  await run.pause();
  await run.process.kill('SIGKILL');
  expect(sockets(box)).toHaveLength(2);
  expect(await listed(box)).toEqual([]);
  expect(sockets(box)).toEqual([]);
});

test('a run that has stopped answering hangs neither the listing nor the others', async () => {
  const box = new Sandbox();
  const [frozen, live] = [await gatedRun(box), await gatedRun(box, { name: 'b' })];
  frozen.process.child.kill('SIGSTOP');
  try {
    const [list, one, all] = await Promise.all([
      box.bisector('monitor'),
      frozen.monitor(),
      box.bisector('monitor', 'all', '--stop'),
    ]);
    const { exitCode, signalCode } = frozen.process.child;
    expect([exitCode, signalCode], frozen.process.stderr).toEqual([null, null]);
    expect(list.stdout).toMatch(new RegExp(`^${frozen.pid} +unresponsive$`, 'm'));
    expect(list.stdout).toMatch(new RegExp(`^${live.pid} +running`, 'm'));
    expect([list.code, one.code, all.code]).toEqual([0, 254, 254]);
    expect(all.stderr).toContain(`--stop failed for run ${frozen.pid}: no answer`);
  } finally {
    frozen.process.child.kill('SIGCONT');
  }
  expect([(await frozen.status()).request, (await live.status()).request]).toEqual([null, 'stop']);
});

test('clients that send junk, say nothing or never read change nothing', async () => {
  const box = new Sandbox();
  const run = await gatedRun(box);
  const [path] = sockets(box);
  const junk = ['', 'kil', 'killer\n', '{"a":\n', 'status\n'.repeat(1e5), Buffer.alloc(1e6, 0xff)];
  const clients = [];
  for (const data of [...junk, 'status\n', ...Array(100).fill('')]) {
    const client = connect(path).on('error', () => {});
    await once(client, 'connect');
    client.pause().write(data);
    clients.push(client);
  }
  expect(await run.status()).toMatchObject({ state: 'running', request: null });
  expect((await run.finish()).code).toBe(0);
  expect(await box.json('a.yml')).toMatchObject({ iterations: 3, ending: 'completed' });
  for (const client of clients) client.destroy();
});
