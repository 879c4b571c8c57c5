import { once } from 'node:events';
import { rmSync } from 'node:fs';
import { createServer } from 'node:net';
import { Variant } from 'dbus-next';
import { describe, expect, onTestFinished, test } from 'vitest';
import { NO_BUS_PROGRAMS, PrivateBus } from '../support/bus.ts';
import { Sandbox } from '../support/sandbox.ts';
import { gatedRun, listed, sockets } from './gated-run.ts';

const MANAGER = 'org.bisector.SlaveManager';
const PROPERTIES = 'org.freedesktop.DBus.Properties';

async function runOnBus(options = {}) {
  const box = new Sandbox();
  const bus = await PrivateBus.start(box);
  const run = await gatedRun(box, options);
  await bus.joined(run.pid);
  return { box, bus, run };
}

async function expectUnharmed(box, run) {
  expect(await listed(box)).toMatchObject([{ pid: run.pid, state: 'running' }]);
  const { code, stderr } = await run.finish();
  expect(stderr).not.toMatch(/error|warning/i);
  expect(code).toBe(0);
  expect((await box.json('a.yml')).iterations).toBe(3);
}

describe.skipIf(NO_BUS_PROGRAMS)('a run on the session bus', () => {
  test('has the properties of LISA, with their types, and they are read-only', async () => {
    const { box, bus, run } = await runOnBus();
    const set = await bus.callRun(run.pid, `${PROPERTIES}.Set`, MANAGER, 'Description', '<"x">');
    expect(set.stderr).toContain('write access');
    const { stdout } = await bus.callRun(run.pid, `${PROPERTIES}.GetAll`, MANAGER);
    const all = [...stdout.matchAll(/'(\w+)': <(.*?)>/g)].map(([, name, value]) => [name, value]);
    expect(Object.fromEntries(all)).toEqual({
      State: "('initialized', 'running')",
      Iteration: 'uint64 1',
      StepNotif: "('', '', uint64 0)",
      ReportPath: `'${box.path('a.yml')}'`,
      Description: "'run a'",
      PID: `uint64 ${run.pid}`,
      RunTime: expect.stringMatching(/^uint64 \d{1,3}$/),
      StartTs: expect.stringMatching(/^uint64 \d{10}$/),
      StartMonotonicTs: expect.stringMatching(/^uint64 \d+$/),
      LogPath: `'${box.path('a.yml.log')}'`,
      SupportedCommands: "['pause', 'stop', 'continue', 'kill']",
    });
  });

  test('obeys Control, and signals each change up to its last', async () => {
    const { bus, run } = await runOnBus();
    const watcher = bus.gdbus('monitor', '-d', `org.bisector.Slave-${run.pid}`);
    await watcher.waitFor(/is owned by/);
    const control = async (word) => (await bus.callRun(run.pid, `${MANAGER}.Control`, word)).stdout;
    expect(await control('explode')).toBe('(false,)\n');
    expect(await control('pause')).toBe('(true,)\n');
    run.release(1);
    await watcher.waitFor(/PropertiesChanged .*'State': <\('running', 'paused'\)>/);
    await control('continue');
    await watcher.waitFor(/'Iteration': <uint64 2>/);
    expect(await control('kill')).toBe('(true,)\n');
    await watcher.waitFor(/'State': <\('running', 'stopped'\)>/);
  });

  test('is listed once, and is reached in full by the bus alone', async () => {
    const { box, run } = await runOnBus();
    expect(await listed(box)).toHaveLength(1);
    for (const path of sockets(box)) rmSync(path);
    await run.pause();
    expect(await listed(box)).toMatchObject([{ pid: run.pid, counts: { good: 1 } }]);
    expect((await run.monitor('--stop')).code).toBe(0);
    expect((await run.process.done).code).toBe(0);
  });

  test('stays off it with --no-dbus', async () => {
    const { box, bus } = await runOnBus();
    const run = await gatedRun(box, { name: 'b', args: ['--no-dbus'] });
    await run.pause();
    expect(await bus.owner(`org.bisector.Slave-${run.pid}`)).toBeUndefined();
  });

  test('finds it in $XDG_RUNTIME_DIR when no address is set', async () => {
    const box = new Sandbox();
    const bus = await PrivateBus.start(box, { listen: `unix:path=${box.env.XDG_RUNTIME_DIR}/bus` });
    const run = await gatedRun(box, { env: { DBUS_SESSION_BUS_ADDRESS: undefined } });
    expect(await bus.joined(run.pid)).toMatch(/^:/);
  });

  test('tries each address of a list, with its escapes', async () => {
    const box = new Sandbox();
    const bus = await PrivateBus.start(box, { listen: `unix:path=${box.root}/my%20bus` });
    const list = `autolaunch:;unix:path=${box.root}/gone;${bus.address}`;
    const run = await gatedRun(box, { env: { DBUS_SESSION_BUS_ADDRESS: list } });
    expect(await bus.joined(run.pid)).toMatch(/^:/);
  });

  test('dials an abstract address', async () => {
    const box = new Sandbox();
    const server = createServer().listen(`\0${box.root}`);
    onTestFinished(() => void server.close());
    const connected = once(server, 'connection');
    await gatedRun(box, { env: { DBUS_SESSION_BUS_ADDRESS: `unix:abstract=${box.root},guid=0` } });
    const [greeting] = await once((await connected)[0], 'data');
    expect(greeting[0]).toBe(0);
  });

  test('of LISA, which has only the properties, is shown and steered', async () => {
    const box = new Sandbox();
    const bus = await PrivateBus.start(box);
    const commands = [];
    const counts = { Iteration: 7n, PID: 42n, RunTime: 61n, StartTs: 1n, StartMonotonicTs: 1n };
    const texts = { ReportPath: '/r.yml', Description: 'theirs', LogPath: '/r.yml.log' };
    const variants = (type, values) =>
      Object.entries(values).map(([name, value]) => [name, new Variant(type, value)]);
    const properties = Object.fromEntries([
      ...variants('t', counts),
      ...variants('s', texts),
      ...variants('(ss)', { State: ['running', 'paused'] }),
      ...variants('(sst)', { StepNotif: ['', '', 0n] }),
    ]);
    await bus.serve('org.bisector.Slave-42', ({ member, body }) => {
      if (member === 'GetAll') return ['a{sv}', [properties]];
      return member === 'Control' ? ['b', [commands.push(body[0]) > 0]] : undefined;
    });
    const { stdout } = await box.bisector('monitor', '42', '--status', '--continue');
    expect(stdout).toMatch(/theirs\n +State: +paused\n +Iteration: +7\n.*Elapsed: +0:01:01/s);
    expect(commands).toEqual(['continue']);
  });
});

describe.skipIf(NO_BUS_PROGRAMS)('a run is unharmed by', () => {
  test('a bus that dies', async () => {
    const { box, bus, run } = await runOnBus();
    await bus.daemon.kill('SIGKILL');
    await expectUnharmed(box, run);
  });

  test('a bus that freezes', async () => {
    const { box, bus, run } = await runOnBus();
    bus.daemon.child.kill('SIGSTOP');
    await expectUnharmed(box, run).finally(() => bus.daemon.child.kill('SIGCONT'));
  });

  test('a bus that is full', async () => {
    const box = new Sandbox();
    const config = '<limit name="max_connections_per_user">1</limit>';
    await (await PrivateBus.start(box, { config })).connect();
    await expectUnharmed(box, await gatedRun(box));
  });

  test('a server that never answers', async () => {
    const box = new Sandbox();
    const server = await (await PrivateBus.start(box)).connect();
    server.addMethodHandler(() => true);
    await server.requestName('org.bisector.Server', 0);
    await expectUnharmed(box, await gatedRun(box));
  });
});

test.each(['unix:path=ROOT/gone', 'unix:abstract=ROOT', 'unix:', 'nonsense', 'autolaunch:'])(
  'a run is unharmed by the address %s',
  async (address) => {
    const box = new Sandbox();
    box.env.DBUS_SESSION_BUS_ADDRESS = address.replace('ROOT', box.root);
    await expectUnharmed(box, await gatedRun(box));
  },
);

const brokenMessage = Buffer.from(`6c020001${'00'.repeat(8)}08000000${'ff'.repeat(8)}`, 'hex');

test.each([
  ['says nothing', () => {}],
  ['hangs up', (client) => client.destroy()],
  ['refuses us', (client) => client.on('data', () => client.write('REJECTED\r\n'))],
  [
    'sends junk',
    (client) =>
      client.on('data', (data) => {
        if (data.includes('AUTH')) client.write('OK 0123\r\n');
        if (data.includes('Hello')) client.write(brokenMessage);
      }),
  ],
])('a run is unharmed by a bus that %s', async (_, behave) => {
  const box = new Sandbox();
  const server = createServer((client) => behave(client.on('error', () => {})));
  onTestFinished(() => void server.close());
  await once(server.listen(`${box.root}/bus`), 'listening');
  box.env.DBUS_SESSION_BUS_ADDRESS = `unix:path=${box.root}/bus`;
  await expectUnharmed(box, await gatedRun(box));
});
