import * as dbus from 'dbus-next';
import { messageOf } from '../../util/errors.ts';
import { oneLine } from '../../util/plain-text.ts';
import { TimeoutError, withTimeout } from '../../util/timeout.ts';
import { log } from '../../views/console/log.ts';
import { applySetting, notifSetting } from '../notif-setting.ts';
import type { Property } from '../properties.ts';
import type { RunStatus } from '../status.ts';
import type { Bus } from './bus.ts';
import { statusFromProperties } from './client.ts';
import type { DesktopNotifier } from './desktop.ts';
import { type BusLocation, SERVER } from './names.ts';
import { describeChanges, toNotification } from './notices.ts';

interface Entry {
  location: BusLocation;
  enabled: Set<Property>;
  /** Fetched once and kept, as a run may have ended by the time its last signal is handled. */
  identity: Promise<RunStatus | undefined> | undefined;
  iterationSlot: { id: number };
}

const PING_SECONDS = 1;
const INVALID_ARGS = 'org.freedesktop.DBus.Error.InvalidArgs';

const keyOf = (location: BusLocation): string => location.join(' ');

/** The server's register of runs. Methods with capitals are called over the bus. */
export class RunRegistry extends dbus.interface.Interface {
  readonly #entries = new Map<string, Entry>();

  constructor(
    private readonly bus: Bus,
    private readonly desktop: DesktopNotifier,
    private readonly enabledAtFirst: ReadonlySet<Property>,
  ) {
    super(SERVER.interface);
  }

  /** Replies before it queries the run: LISA's bisector answers no call until it has this reply. */
  RegisterSlave(location: BusLocation): void {
    if (this.#entries.has(keyOf(location))) return;
    const enabled = new Set(this.enabledAtFirst);
    const entry: Entry = { location, enabled, identity: undefined, iterationSlot: { id: 0 } };
    this.#entries.set(keyOf(location), entry);
    void this.#identify(entry);
  }

  /** Leaves out a run that does not answer a ping, as it would hang the caller. */
  async GetSlavesLocation(): Promise<BusLocation[]> {
    const ping = ({ location }: Entry): Promise<BusLocation[]> => {
      const [destination, path] = location;
      const peer = { destination, path, interface: 'org.freedesktop.DBus.Peer' };
      return withTimeout(PING_SECONDS, this.bus.call(peer, 'Ping')).then(
        () => [location],
        () => [],
      );
    };
    return (await Promise.all([...this.#entries.values()].map(ping))).flat();
  }

  SetDesktopNotif(location: BusLocation, property: string, enable: boolean): void {
    try {
      const entry = this.#entries.get(keyOf(location));
      if (!entry) throw new Error(`No run is registered at ${keyOf(location)}.`);
      applySetting(entry.enabled, notifSetting(enable, property));
    } catch (error) {
      throw new dbus.DBusError(INVALID_ARGS, messageOf(error));
    }
  }

  forget(connection: string): void {
    for (const [key, { location }] of this.#entries) {
      if (location[0] === connection) this.#entries.delete(key);
    }
  }

  async forward(location: BusLocation, changed: unknown): Promise<void> {
    const entry = this.#entries.get(keyOf(location));
    if (!entry) return;
    const wanted = describeChanges(changed).filter(({ property }) => entry.enabled.has(property));
    const run = await this.#identify(entry);
    if (!run) return;
    for (const change of wanted) {
      const slot = change.property === 'Iteration' ? entry.iterationSlot : undefined;
      this.desktop.show({ ...toNotification(change, run), slot });
    }
  }

  #identify(entry: Entry): Promise<RunStatus | undefined> {
    entry.identity ??= statusFromProperties(this.bus, entry.location).then(
      (run) => {
        log.info(`Watching run ${run.pid}: ${oneLine(run.description)}`);
        return run;
      },
      (error) => {
        // After a timeout, ask again at the next signal. Any other error means that it is no run.
        entry.identity = undefined;
        if (!(error instanceof TimeoutError)) this.#entries.delete(keyOf(entry.location));
        return undefined;
      },
    );
    return entry.identity;
  }
}

RunRegistry.configureMembers({
  methods: {
    RegisterSlave: { inSignature: '(so)' },
    GetSlavesLocation: { outSignature: 'a(so)' },
    SetDesktopNotif: { inSignature: '(so)sb' },
  },
});
