import { EventEmitter, once } from 'node:events';
import * as dbus from 'dbus-next';
import { onTestFinished } from 'vitest';
import { lacks } from './programs.ts';
import type { Running, Sandbox } from './sandbox.ts';

export const NO_BUS_PROGRAMS = lacks('dbus-daemon', 'gdbus');

/** A session bus of the sandbox's own. It has no service folders, so it starts no program. */
export class PrivateBus {
  private constructor(
    readonly box: Sandbox,
    readonly daemon: Running,
    readonly address: string,
  ) {}

  /** Sets DBUS_SESSION_BUS_ADDRESS for all that the sandbox starts from now on. */
  static async start(box: Sandbox, { listen = `unix:path=${box.root}/bus`, config = '' } = {}) {
    const allowed = ['send_destination="*"', 'receive_sender="*"', 'own="*"'];
    const policy = allowed.map((rule) => `<allow ${rule}/>`).join('');
    const file = box.write(
      '../bus.conf',
      `<busconfig><type>session</type><listen>${listen}</listen>${config}
       <policy context="default">${policy}</policy></busconfig>`,
    );
    const daemon = box.spawn('dbus-daemon', ['--config-file', file, '--nofork', '--print-address']);
    const [, address] = await daemon.waitFor(/^(unix:.*)\n/);
    box.env.DBUS_SESSION_BUS_ADDRESS = address;
    return new PrivateBus(box, daemon, address);
  }

  gdbus(verb: string, ...args: string[]) {
    return this.box.spawn('gdbus', [verb, '--address', this.address, ...args]);
  }

  call(name: string, path: string, method: string, ...args: string[]) {
    return this.gdbus('call', '-d', name, '-o', path, '-m', method, ...args).done;
  }

  callRun(pid: number, method: string, ...args: string[]) {
    return this.call(`org.bisector.Slave-${pid}`, '/org/bisector/SlaveManager', method, ...args);
  }

  callServer(member: string, ...args: string[]) {
    const method = `org.bisector.SlaveBook.${member}`;
    return this.call('org.bisector.Server', '/org/bisector/SlaveBook', method, ...args);
  }

  /** The unique name of a name's owner, if it has one. */
  async owner(name: string) {
    const daemon = 'org.freedesktop.DBus';
    const { stdout } = await this.call(daemon, '/', `${daemon}.GetNameOwner`, name);
    return /'(.*)'/.exec(stdout)?.[1];
  }

  /** Resolves once the run has its name, with the unique name behind it. */
  async joined(pid: number) {
    const name = `org.bisector.Slave-${pid}`;
    const env = { DBUS_SESSION_BUS_ADDRESS: this.address };
    await this.box.spawn('gdbus', ['wait', '--session', name], { env }).done;
    return this.owner(name);
  }

  /** A connection from inside the test, which ends with it. */
  async connect() {
    const connection = dbus.sessionBus({ busAddress: `unix:socket=${this.box.root}/bus` });
    connection.on('error', () => {});
    onTestFinished(() => connection.disconnect());
    await once(connection, 'connect');
    return connection;
  }

  /** Answers every call to a name with what `reply` gives: a signature and values, or an error. */
  async serve(name: string, reply: (call: dbus.Message) => [string, unknown[]] | undefined) {
    const connection = await this.connect();
    connection.addMethodHandler((call) => {
      const answer = reply(call);
      if (answer) connection.send(dbus.Message.newMethodReturn(call, ...answer));
      return answer !== undefined;
    });
    await connection.requestName(name, 0);
    return connection;
  }
}

/** A desktop's notification service. */
export class Notifications {
  shown: { id: number; replaces: number; summary: string; body: string; ms: number }[] = [];
  #arrivals = new EventEmitter();

  static async start(bus: PrivateBus, capabilities = ['body', 'body-markup']) {
    const service = new Notifications();
    await bus.serve('org.freedesktop.Notifications', ({ member, signature, body: values }) => {
      if (member === 'GetCapabilities') return ['as', [capabilities]];
      if (member !== 'Notify' || signature !== 'susssasa{sv}i') return undefined;
      const [, replaces, , summary, body, , , ms] = values;
      const id = replaces || service.shown.length + 1;
      service.shown.push({ id, replaces, summary, body, ms });
      service.#arrivals.emit('shown');
      return ['u', [id]];
    });
    return service;
  }

  get headlines() {
    return this.shown.map(({ body }) => body.split('\n')[0]);
  }

  async waitFor(pattern: RegExp) {
    for (;;) {
      const found = this.shown.find(({ body }) => pattern.test(body));
      if (found) return found;
      await once(this.#arrivals, 'shown');
    }
  }
}
