import { messageOf, type Warn } from '../../util/errors.ts';
import { plainText } from '../../util/plain-text.ts';
import { type Bus, isNameUnowned } from './bus.ts';
import type { Endpoint } from './names.ts';

export interface DesktopNotification {
  summary: string;
  body: string;
  seconds: number;
  /** A notification replaces the previous one with the same slot, so that they do not pile up. */
  slot?: { id: number };
}

const SERVICE: Endpoint = {
  destination: 'org.freedesktop.Notifications',
  path: '/org/freedesktop/Notifications',
  interface: 'org.freedesktop.Notifications',
};
const MAX_WAITING = 200;
const MAX_MS = 2 ** 31 - 1;

function escapeMarkup(text: string): string {
  return text.replaceAll('&', '&amp;').replaceAll('<', '&lt;').replaceAll('>', '&gt;');
}

/** Shows desktop notifications in order, through whichever service is running at the time. */
export class DesktopNotifier {
  readonly #waiting: DesktopNotification[] = [];
  #busy = false;
  #failing = false;

  constructor(
    private readonly bus: Bus,
    private readonly warn: Warn,
  ) {}

  show(notification: DesktopNotification): void {
    if (this.#waiting.push(notification) > MAX_WAITING) this.#waiting.shift();
    if (!this.#busy) void this.#sendAll();
  }

  async #sendAll(): Promise<void> {
    this.#busy = true;
    for (
      let notification = this.#waiting.shift();
      notification;
      notification = this.#waiting.shift()
    ) {
      try {
        await this.#send(notification);
        this.#failing = false;
      } catch (error) {
        const cause = isNameUnowned(error)
          ? 'no notification service is running'
          : messageOf(error);
        if (!this.#failing) this.warn(`Cannot show desktop notifications: ${cause}.`);
        this.#failing = true;
      }
    }
    this.#busy = false;
  }

  /** Whether the body must be escaped. If the service does not say, escaping is the safe choice. */
  async #readsMarkup(): Promise<boolean> {
    const [capabilities] = await this.bus.call(SERVICE, 'GetCapabilities').catch(() => []);
    return !Array.isArray(capabilities) || capabilities.includes('body-markup');
  }

  async #send({ summary, body, seconds, slot }: DesktopNotification): Promise<void> {
    const text = (await this.#readsMarkup()) ? escapeMarkup(plainText(body)) : plainText(body);
    const sender = ['bisector', slot?.id ?? 0, 'dialog-information'];
    const [actions, hints, timeout] = [[], {}, Math.min(seconds * 1000, MAX_MS)];
    const values = [...sender, summary, text, actions, hints, timeout];
    const [id] = await this.bus.call(SERVICE, 'Notify', 'susssasa{sv}i', ...values);
    if (slot && typeof id === 'number') slot.id = id;
  }
}
