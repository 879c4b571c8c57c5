import { messageOf, type Warn } from '../../util/errors.ts';
import { plainText } from '../../util/plain-text.ts';
import { type Bus, isNobodyThere } from './bus.ts';
import type { Endpoint } from './names.ts';

export interface Notice {
  summary: string;
  body: string;
  seconds: number;
  /** The notice takes the place of the last one in its slot, where they would else pile up. */
  slot?: { id: number };
}

const SERVICE: Endpoint = {
  destination: 'org.freedesktop.Notifications',
  path: '/org/freedesktop/Notifications',
  interface: 'org.freedesktop.Notifications',
};
const MOST_WAITING = 200;
const LONGEST_MS = 2 ** 31 - 1;

function escapeMarkup(text: string): string {
  return text.replaceAll('&', '&amp;').replaceAll('<', '&lt;').replaceAll('>', '&gt;');
}

/** Shows notices in order, through whichever service is there at the time. */
export class Desktop {
  readonly #waiting: Notice[] = [];
  #busy = false;
  #failing = false;

  constructor(
    private readonly bus: Bus,
    private readonly warn: Warn,
  ) {}

  show(notice: Notice): void {
    if (this.#waiting.push(notice) > MOST_WAITING) this.#waiting.shift();
    if (!this.#busy) void this.#sendAll();
  }

  async #sendAll(): Promise<void> {
    this.#busy = true;
    for (let notice = this.#waiting.shift(); notice; notice = this.#waiting.shift()) {
      try {
        await this.#send(notice);
        this.#failing = false;
      } catch (error) {
        const cause = isNobodyThere(error)
          ? 'no notification service is running'
          : messageOf(error);
        if (!this.#failing) this.warn(`Cannot show desktop notifications: ${cause}.`);
        this.#failing = true;
      }
    }
    this.#busy = false;
  }

  /** A service without markup would show the escapes. If it does not say, they are the safe side. */
  async #readsMarkup(): Promise<boolean> {
    const [capabilities] = await this.bus.call(SERVICE, 'GetCapabilities').catch(() => []);
    return !Array.isArray(capabilities) || capabilities.includes('body-markup');
  }

  async #send({ summary, body, seconds, slot }: Notice): Promise<void> {
    const text = (await this.#readsMarkup()) ? escapeMarkup(plainText(body)) : plainText(body);
    const sender = ['bisector', slot?.id ?? 0, 'dialog-information'];
    const [actions, hints, timeout] = [[], {}, Math.min(seconds * 1000, LONGEST_MS)];
    const values = [...sender, summary, text, actions, hints, timeout];
    const [id] = await this.bus.call(SERVICE, 'Notify', 'susssasa{sv}i', ...values);
    if (slot && typeof id === 'number') slot.id = id;
  }
}
