import type { LiveRun } from '../live-run.ts';
import { Bus } from './bus.ts';
import { RUN_NAME_PREFIX, RUN_PATH, SERVER } from './names.ts';
import { RunObject, StatusObject } from './run-object.ts';
import { type PropertyChange, SignalThrottle } from './signal-throttle.ts';

/** Registers the run with `monitor-server`. Errors are ignored, as often none is running. */
async function register(bus: Bus): Promise<void> {
  await bus.call(SERVER, 'RegisterSlave', '(so)', [bus.uniqueName, RUN_PATH]).catch(() => {});
}

/** Puts a run on the session bus, in the background. A failing bus is ignored. */
export class BusPublisher {
  readonly #object: RunObject;
  readonly #joined: Promise<void>;
  #bus: Bus | undefined;

  constructor(run: LiveRun, addresses: readonly string[]) {
    this.#object = new RunObject(run);
    const throttle = new SignalThrottle();
    run.onChange((property) => throttle.add([property, this.#object.read(property)]));
    this.#joined = this.#join(run, addresses)
      .catch(() => {})
      .then(() => throttle.open((change) => this.#announce(change)));
  }

  async #join(run: LiveRun, addresses: readonly string[]): Promise<void> {
    const bus = await Bus.connect(addresses);
    this.#bus = bus;
    bus.unref();
    bus.export(RUN_PATH, this.#object);
    bus.export(RUN_PATH, new StatusObject(run));
    await Promise.all([
      bus.requestName(RUN_NAME_PREFIX + process.pid),
      bus.onOwnerChanged((_, owner) => owner && void register(bus), SERVER.destination),
      register(bus),
    ]);
  }

  #announce([property, value]: PropertyChange): void {
    if (!this.#bus?.keepsUp) return;
    try {
      this.#object.announce(property, value);
    } catch (error) {
      this.#bus.close(error);
    }
  }

  async close(): Promise<void> {
    await this.#joined;
    if (!this.#bus) return;
    // Messages keep their order, so once this is answered the server has seen the final state.
    await register(this.#bus);
    this.#bus.close();
  }
}
