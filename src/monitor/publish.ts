import type { Listener } from '../model/events.ts';
import { withTimeout } from '../util/timeout.ts';
import { log } from '../views/console/log.ts';
import { sessionBusAddresses } from './dbus/address.ts';
import { LiveRun, type MonitoredRun } from './live-run.ts';
import { publishOnSockets } from './socket/publisher.ts';

export interface Publication {
  /** Call it with each event, after `progress` has been updated with it. */
  listen: Listener;
  /** Call it when the report has been uploaded. */
  setReportUrl(url: string): void;
  /** Called once the final state is set and the log is complete. */
  close(): Promise<void>;
}

/** How long a run that has ended waits for the bus to deliver its last signals. */
const CLOSE_SECONDS = 0.5;

async function publishOnBus(run: LiveRun): Promise<{ close(): Promise<void> } | undefined> {
  const addresses = sessionBusAddresses(process.env);
  if (addresses.length === 0) return undefined;
  const { BusPublisher } = await import('./dbus/publisher.ts');
  return new BusPublisher(run, addresses);
}

/** Lets monitors reach the run. A failure of a socket or of the bus never affects the run. */
export function publishRun(monitored: MonitoredRun, { dbus }: { dbus: boolean }): Publication {
  const run = new LiveRun(monitored);
  const closeSockets = publishOnSockets(run, log.warn);
  const onBus = dbus ? publishOnBus(run).catch(() => undefined) : undefined;
  return {
    listen: run.listen,
    setReportUrl: (url) => run.setReportUrl(url),
    async close() {
      const publisher = await onBus;
      if (publisher) await withTimeout(CLOSE_SECONDS, publisher.close()).catch(() => {});
      closeSockets();
    },
  };
}
