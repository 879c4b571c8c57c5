import type { Listener } from '../model/events.ts';
import { withTimeout } from '../util/timeout.ts';
import { log } from '../views/console/log.ts';
import { sessionBusAddresses } from './dbus/address.ts';
import { LiveRun, type MonitoredRun } from './live-run.ts';
import { publishOnSockets } from './socket/publisher.ts';

export interface Publication {
  /** Hears each event after `progress` has. */
  listen: Listener;
  /** The report has been uploaded. */
  setReportUrl(url: string): void;
  /** Called once the final state is set and the log is complete. */
  close(): Promise<void>;
}

/** How long a run that has ended waits for the bus to take its last news. */
const FAREWELL_SECONDS = 0.5;

async function publishOnBus(run: LiveRun): Promise<{ close(): Promise<void> } | undefined> {
  const addresses = sessionBusAddresses(process.env);
  if (addresses.length === 0) return undefined;
  const { BusPublisher } = await import('./dbus/publisher.ts');
  return new BusPublisher(run, addresses);
}

/** Lets monitors reach the run. Nothing that goes wrong on the way reaches the run. */
export function publishRun(monitored: MonitoredRun, { dbus }: { dbus: boolean }): Publication {
  const run = new LiveRun(monitored);
  const closeSockets = publishOnSockets(run, log.warn);
  const onBus = dbus ? publishOnBus(run).catch(() => undefined) : undefined;
  return {
    listen: run.listen,
    setReportUrl: (url) => run.setReportUrl(url),
    async close() {
      const publisher = await onBus;
      if (publisher) await withTimeout(FAREWELL_SECONDS, publisher.close()).catch(() => {});
      closeSockets();
    },
  };
}
