import type { Socket } from 'node:net';
import * as dbus from 'dbus-next';
import { messageOf, UserError } from '../../util/errors.ts';
import { deferred } from '../../util/mutex.ts';
import { ANSWER_SECONDS, withTimeout } from '../../util/timeout.ts';
import { sessionBusAddresses } from './address.ts';
import { DAEMON, type Endpoint } from './names.ts';

/**
 * Private members of dbus-next. Its public API does not tell when the connection ends or how much
 * is unsent, and cannot unref the socket or contain a parse error, so `Bus` uses the socket itself.
 * package.json pins the exact version for this reason: check these members when you upgrade.
 */
type Connection = dbus.MessageBus & { name: string | null; _connection: { stream: Socket } };

const MAX_UNSENT_BYTES = 1 << 20;

export class BusClosed extends Error {}

/** Whether a call failed because nobody has the name that it was sent to. */
export function isNameUnowned(error: unknown): boolean {
  const nobody = /\.(ServiceUnknown|NameHasNoOwner|NoReply)$/;
  return error instanceof dbus.DBusError && nobody.test(error.type);
}

/** A dbus-next connection whose calls always settle, and which causes no uncaught exception. */
export class Bus {
  readonly #connection: Connection;
  readonly #stream: Socket;
  readonly #waiting = new Set<(error: BusClosed) => void>();
  readonly #closed = deferred<BusClosed>();
  #cause: BusClosed | undefined;
  /** Resolves with the cause once the connection has ended. */
  readonly closed = this.#closed.promise;

  private constructor(busAddress: string) {
    this.#connection = dbus.sessionBus({ busAddress }) as Connection;
    this.#stream = this.#connection._connection.stream;
    this.#connection.on('error', (error) => this.close(error));
    this.#stream.on('close', () => this.close());
    this.#containErrors();
  }

  /** Tries each address in turn, and fails as the last one does. */
  static async connect([address, ...others]: readonly string[]): Promise<Bus> {
    if (address === undefined) throw new BusClosed('there is none');
    const bus = new Bus(address);
    try {
      await bus.#settle(new Promise<void>((ready) => bus.#connection.on('connect', ready)));
      return bus;
    } catch (error) {
      bus.close();
      if (others.length === 0) throw error;
      return Bus.connect(others);
    }
  }

  /** Left alone, dbus-next turns both of these faults into an uncaught exception. */
  #containErrors(): void {
    // It parses and answers messages inside the stream's events.
    const emit = this.#stream.emit.bind(this.#stream);
    this.#stream.emit = (event: string, ...values: unknown[]): boolean => {
      try {
        return emit(event, ...values);
      } catch (error) {
        this.close(error);
        return true;
      }
    };
    // A full bus refuses the Hello call. Clearing the serial hides that reply from dbus-next.
    this.#connection.on('message', (message) => {
      if (this.#connection.name !== null || message.type !== dbus.MessageType.ERROR) return;
      message.replySerial = '';
      this.close(new Error(String(message.body[0])));
    });
  }

  #settle<T>(work: Promise<T>): Promise<T> {
    const { promise, resolve, reject } = deferred<T>();
    work.then(resolve, reject);
    this.#waiting.add(reject);
    return withTimeout(ANSWER_SECONDS, promise).finally(() => this.#waiting.delete(reject));
  }

  get uniqueName(): string {
    return this.#connection.name ?? '';
  }

  /** Whether the bus reads what it is sent. If not, further messages would only fill the memory. */
  get keepsUp(): boolean {
    return this.#stream.writable && this.#stream.writableLength < MAX_UNSENT_BYTES;
  }

  /** Resolves with the values of the reply. */
  async call(to: Endpoint, member: string, signature = '', ...body: unknown[]): Promise<unknown[]> {
    if (this.#cause) throw this.#cause;
    const message = new dbus.Message({ ...to, member, signature, body });
    return (await this.#settle(this.#connection.call(message)))?.body ?? [];
  }

  /** Resolves with whether the name is now ours. */
  async requestName(name: string, flags = 0): Promise<boolean> {
    const atOnce = flags | dbus.NameFlag.DO_NOT_QUEUE;
    const [reply] = await this.call(DAEMON, 'RequestName', 'su', name, atOnce);
    return reply === dbus.RequestNameReply.PRIMARY_OWNER;
  }

  export(path: string, object: dbus.interface.Interface): void {
    this.#connection.export(path, object);
  }

  /** `filter.arg0` is the signal's first value. */
  async onSignal(
    filter: { sender?: string; interface: string; member: string; arg0?: string },
    listener: (signal: dbus.Message) => void,
  ): Promise<void> {
    this.#connection.on('message', (message) => {
      const matches =
        message.type === dbus.MessageType.SIGNAL &&
        message.interface === filter.interface &&
        message.member === filter.member &&
        message.sender === (filter.sender ?? message.sender) &&
        message.body[0] === (filter.arg0 ?? message.body[0]);
      if (matches) listener(message);
    });
    const terms = Object.entries({ type: 'signal', ...filter });
    await this.call(DAEMON, 'AddMatch', 's', terms.map(([key, is]) => `${key}='${is}'`).join(','));
  }

  /** `owner` is empty when a name has lost its owner. Without `name`, every name is watched. */
  onOwnerChanged(listener: (name: string, owner: string) => void, name?: string): Promise<void> {
    const { destination: sender, interface: daemon } = DAEMON;
    const filter = { sender, interface: daemon, member: 'NameOwnerChanged' };
    return this.onSignal(name ? { ...filter, arg0: name } : filter, ({ body }) =>
      listener(body[0], body[2]),
    );
  }

  /** The connection no longer keeps the process alive. */
  unref(): void {
    this.#stream.unref();
  }

  close(cause?: unknown): void {
    this.#cause ??= new BusClosed(cause instanceof Error ? cause.message : 'the connection ended');
    this.#stream.destroy();
    for (const reject of this.#waiting) reject(this.#cause);
    this.#closed.resolve(this.#cause);
  }
}

/** Connects or throws a UserError. Desktop notifications are the only feature that needs a bus. */
export async function requiredBus(): Promise<Bus> {
  const address = process.env.DBUS_SESSION_BUS_ADDRESS;
  const addresses = sessionBusAddresses(process.env);
  try {
    return await Bus.connect(addresses);
  } catch (error) {
    const unusable = address && addresses.length === 0;
    const cause = unusable ? `the address ${address} is not supported` : messageOf(error);
    throw new UserError(
      `Desktop notifications need a D-Bus session bus: ${cause.replace('\0', '@')}. The rest of "bisector monitor" works without one.`,
    );
  }
}
