import { messageOf, type Warn } from '../util/errors.ts';
import { TimeoutError } from '../util/timeout.ts';
import { sessionBusAddresses } from './dbus/address.ts';
import type { Bus } from './dbus/bus.ts';
import { runsOnSockets } from './socket/client.ts';
import type { RunStatus } from './status.ts';
import { type RemoteRun, RunGone } from './status.ts';

export interface AnsweringRun {
  run: RemoteRun;
  status: RunStatus;
}

export type FoundRun = AnsweringRun | { run: RemoteRun; status?: undefined; problem: string };

/** Joins a run's sockets and its bus name into one RemoteRun, which uses the first that works. */
function joinRoutes(pid: number, routes: readonly RemoteRun[]): RemoteRun {
  async function first<T>(ask: (route: RemoteRun) => Promise<T>): Promise<T> {
    for (const route of routes) {
      try {
        return await ask(route);
      } catch (error) {
        if (!(error instanceof RunGone)) throw error;
      }
    }
    throw new RunGone();
  }
  return {
    pid,
    status: () => first((route) => route.status()),
    command: (command) => first((route) => route.command(command)),
  };
}

/** Gets the status of all runs in parallel, so that timeouts overlap. Ended runs are left out. */
export async function queryRuns(runs: readonly RemoteRun[]): Promise<FoundRun[]> {
  const ask = (run: RemoteRun): Promise<FoundRun[]> =>
    run.status().then(
      (status) => [{ run, status }],
      (error) => (error instanceof RunGone ? [] : [{ run, problem: messageOf(error) }]),
    );
  return (await Promise.all(runs.map(ask))).flat();
}

/** Finds this user's runs on Unix sockets and on the session bus. */
export class RunFinder {
  readonly #warned = new Set<string>();
  #bus: Promise<Bus | undefined> | undefined;

  constructor(private readonly warn: Warn) {}

  /** Lists the runs in order of PID. Some may turn out to have ended. */
  async candidates(): Promise<RemoteRun[]> {
    const onBus = await this.#runsOnBus();
    const routes = [...runsOnSockets(this.#warnOnce), ...onBus];
    const pids = [...new Set(routes.map(({ pid }) => pid))].sort((a, b) => a - b);
    const routesTo = (pid: number): RemoteRun[] => routes.filter((route) => route.pid === pid);
    return pids.map((pid) => joinRoutes(pid, routesTo(pid)));
  }

  async #runsOnBus(): Promise<RemoteRun[]> {
    const addresses = sessionBusAddresses(process.env);
    if (addresses.length === 0) return [];
    const { Bus } = await import('./dbus/bus.ts');
    const { runsOnBus } = await import('./dbus/client.ts');
    try {
      this.#bus ??= Bus.connect(addresses);
      const bus = await this.#bus;
      return bus ? await runsOnBus(bus) : [];
    } catch (error) {
      // A dead address, common in an old tmux, hides no run. A stalled bus may, so warn of that.
      if (error instanceof TimeoutError)
        this.warn(`Leaving out the session bus: ${error.message}.`);
      this.#bus = Promise.resolve(undefined);
      return [];
    }
  }

  readonly #warnOnce: Warn = (message) => {
    if (!this.#warned.has(message)) this.warn(message);
    this.#warned.add(message);
  };
}
