import { describe, expect, test } from 'vitest';
import { NO_BUS_PROGRAMS, Notifications, PrivateBus } from '../support/bus.ts';
import { Sandbox } from '../support/sandbox.ts';
import { gatedRun } from './gated-run.ts';

async function desktop(capabilities = undefined) {
  const box = new Sandbox();
  const bus = await PrivateBus.start(box);
  const notifications = await Notifications.start(bus, capabilities);
  async function startServer(...args) {
    const server = box.start('monitor-server', ...args);
    await server.waitFor(/Forwarding/);
    return server;
  }
  return { box, bus, notifications, startServer };
}

const awaitWatched = (server, run) => server.waitFor(new RegExp(`Watching run ${run.pid}`));

/** Its step notifies at once, before the run can have joined the bus, and then waits. */
function startNotifyingRun(box, message) {
  box.write(
    'tell.mjs',
    `export const tell = { async run({ notify, exec }) {
      notify(${JSON.stringify(message)}, 1.5);
      await exec('sleep 600');
      return { verdict: 'good' };
    } };`,
  );
  box.steps([{ class: './tell.mjs:tell', name: 'power' }]);
  return box.start('run', '--steps', 'steps.yaml', '--desc', '<i>mine</i>');
}

describe.skipIf(NO_BUS_PROGRAMS)('monitor-server', () => {
  test('started first, forwards all from the first state to the last', async () => {
    const { box, notifications, startServer } = await desktop();
    await startServer();
    const run = await gatedRun(box, { args: ['-n', '2'] });
    const first = await notifications.waitFor(/Iteration 1/);
    await run.finish();
    await notifications.waitFor(/completed/);
    expect(notifications.headlines).toEqual([
      'Now running (was initialized)',
      'Iteration 1 has started',
      'Iteration 2 has started',
      'Now completed (was running)',
    ]);
    expect(first.summary).toBe(`bisector ${run.pid}`);
    expect(notifications.shown.map(({ replaces }) => replaces)).toEqual([0, 0, first.id, 0]);
  });

  test('started later, learns of a run, and forgets it when it ends', async () => {
    const { box, bus, startServer } = await desktop();
    const run = await gatedRun(box);
    const connection = await bus.joined(run.pid);
    await awaitWatched(await startServer(), run);
    const locations = async () => (await bus.callServer('GetSlavesLocation')).stdout;
    expect(await locations()).toBe(
      `([('${connection}', objectpath '/org/bisector/SlaveManager')],)\n`,
    );
    await run.finish();
    expect(await locations()).toBe('(@a(so) [],)\n');
  });

  test('replaces an older one, and takes over its runs', async () => {
    const { box, notifications, startServer } = await desktop();
    const older = await startServer();
    const run = await gatedRun(box);
    await awaitWatched(older, run);
    const newer = await startServer();
    expect(await older.done).toMatchObject({
      code: 0,
      stderr: expect.stringMatching(/taken over/),
    });
    await awaitWatched(newer, run);
    run.release(1);
    await notifications.waitFor(/Iteration 2/);
    expect((await newer.kill('SIGINT')).code).toBe(0);
  });

  test.each([
    [['body', 'body-markup'], 'power: &lt;b&gt;a&lt;/b&gt; &amp; é\n&lt;i&gt;mine&lt;/i&gt;\n'],
    [['body'], 'power: <b>a</b> & é\n<i>mine</i>\n'],
  ])("keeps a custom step's message as text on a desktop with %j", async (capabilities, body) => {
    const { box, notifications, startServer } = await desktop(capabilities);
    await startServer('--notif', 'enable', 'stepnotif');
    startNotifyingRun(box, '<b>a</b>\0 & \x1b[31mé');
    const shown = await notifications.waitFor(/power/);
    expect(shown).toMatchObject({ body: expect.stringContaining(body), ms: 2000 });
    expect(notifications.shown).toHaveLength(1);
  });

  test('leaves out what its --notif disables, until that of monitor enables it', async () => {
    const { box, notifications, startServer } = await desktop();
    await startServer('--notif', 'disable', 'iteration');
    const run = await gatedRun(box);
    await notifications.waitFor(/Now running/);
    const changed = await run.monitor(
      '--notif',
      'disable',
      'all',
      '--notif',
      'enable',
      'Iteration',
    );
    expect(changed.code).toBe(0);
    await run.pause();
    await run.monitor('--continue');
    await notifications.waitFor(/Iteration 2/);
    expect(notifications.headlines).toEqual([
      'Now running (was initialized)',
      'Iteration 2 has started',
    ]);
  });

  test('takes SetDesktopNotif from any client, and refuses what it does not know', async () => {
    const { box, bus, notifications, startServer } = await desktop();
    const server = await startServer('--notif', 'disable', 'all');
    const run = await gatedRun(box);
    await awaitWatched(server, run);
    const here = `('${await bus.joined(run.pid)}', '/org/bisector/SlaveManager')`;
    const enable = (location, name) => bus.callServer('SetDesktopNotif', location, name, 'true');
    expect((await enable(here, 'colour')).stderr).toContain('Unknown property "colour"');
    expect((await bus.callServer('RegisterSlave', "('no name', '/')")).code).toBe(0);
    expect((await enable("(':9.9', '/')", 'state')).stderr).toContain('No run is registered');
    expect((await enable(here, 'state')).code).toBe(0);
    await run.finish();
    await notifications.waitFor(/completed/);
    expect(notifications.shown).toHaveLength(1);
  });

  test('is named when monitor --notif has to do without it', async () => {
    const { box, bus } = await desktop();
    const run = await gatedRun(box);
    await bus.joined(run.pid);
    const { code, stderr } = await run.monitor('--notif', 'enable', 'state');
    expect([code, stderr]).toEqual([254, expect.stringContaining('no "bisector monitor-server"')]);
  });

  test('uses a notification service that comes late, and ends with the bus', async () => {
    const box = new Sandbox();
    const bus = await PrivateBus.start(box);
    const server = box.start('monitor-server');
    await server.waitFor(/Forwarding/);
    const run = await gatedRun(box);
    await server.waitFor(/no notification service is running/);
    const notifications = await Notifications.start(bus);
    run.release(1);
    await notifications.waitFor(/Iteration 2/);
    await bus.daemon.kill('SIGKILL');
    expect(await server.done).toMatchObject({ code: 254, stderr: expect.stringMatching(/Lost/) });
  });
});
