import { DBusError } from 'dbus-next';
import * as z from 'zod/mini';
import { describeIssue } from '../../util/schema.ts';
import type { NotifSetting } from '../notif-setting.ts';
import { parseStatus, type RemoteRun, RunGone, type RunStatus } from '../status.ts';
import { type Bus, BusClosed, isNameUnowned, requiredBus } from './bus.ts';
import {
  type BusLocation,
  DAEMON,
  PROPERTIES_INTERFACE,
  RUN_INTERFACE,
  RUN_NAME_PREFIX,
  RUN_PATH,
  SERVER,
  STATUS_INTERFACE,
} from './names.ts';

const count = z.pipe(z.bigint(), z.transform(Number));

function variant<T extends z.ZodMiniType>(value: T) {
  return z.object({ value });
}

export const runProperties = z.object({
  State: variant(z.tuple([z.string(), z.string()])),
  Iteration: variant(count),
  StepNotif: variant(z.tuple([z.string(), z.string(), count])),
  ReportPath: variant(z.string()),
  Description: variant(z.string()),
  PID: variant(count),
  RunTime: variant(count),
  StartTs: variant(count),
  StartMonotonicTs: variant(count),
  LogPath: variant(z.string()),
});

/** Builds a partial status from the properties, which are all that LISA's bisector publishes. */
export async function statusFromProperties(
  bus: Bus,
  [destination, path]: BusLocation,
): Promise<RunStatus> {
  const properties = { destination, path, interface: PROPERTIES_INTERFACE };
  const [all] = await bus.call(properties, 'GetAll', 's', RUN_INTERFACE);
  const { data, error } = runProperties.safeParse(all);
  if (!data) throw new Error(`its properties are not valid (${describeIssue(error)})`);
  const [step, text, seconds] = data.StepNotif.value;
  return {
    pid: data.PID.value,
    description: data.Description.value,
    state: data.State.value[1],
    previousState: data.State.value[0],
    request: null,
    iteration: data.Iteration.value,
    total: null,
    counts: null,
    started: new Date(data.StartTs.value * 1000).toISOString(),
    startedMonotonic: data.StartMonotonicTs.value,
    seconds: data.RunTime.value,
    secondsLeft: null,
    report: data.ReportPath.value,
    reportUrl: null,
    log: data.LogPath.value,
    workers: [],
    leaders: [],
    notification: step || text ? { step, text, seconds } : null,
  };
}

function rethrow(error: unknown): never {
  throw isNameUnowned(error) || error instanceof BusClosed ? new RunGone() : error;
}

function busRun(bus: Bus, pid: number): RemoteRun {
  const object = { destination: RUN_NAME_PREFIX + pid, path: RUN_PATH };
  async function status(): Promise<RunStatus> {
    try {
      const [json] = await bus.call({ ...object, interface: STATUS_INTERFACE }, 'GetStatus');
      return parseStatus(String(json));
    } catch (error) {
      if (!(error instanceof DBusError)) throw error;
      return statusFromProperties(bus, [object.destination, object.path]);
    }
  }
  return {
    pid,
    status: () => status().catch(rethrow),
    async command(command) {
      const manager = { ...object, interface: RUN_INTERFACE };
      const [accepted] = await bus.call(manager, 'Control', 's', command).catch(rethrow);
      if (accepted === false) throw new Error('it refused');
    },
  };
}

/** Finds runs by their bus names, so no server is needed. */
export async function runsOnBus(bus: Bus): Promise<RemoteRun[]> {
  const [names] = await bus.call(DAEMON, 'ListNames');
  return z
    .array(z.string())
    .parse(names)
    .filter((name) => name.startsWith(RUN_NAME_PREFIX))
    .map((name) => Number(name.slice(RUN_NAME_PREFIX.length)))
    .filter(Number.isSafeInteger)
    .map((pid) => busRun(bus, pid));
}

const explainAbsence =
  (explanation: string) =>
  (error: unknown): never => {
    throw isNameUnowned(error) ? new Error(explanation) : error;
  };

/** Tells `monitor-server` which of a run's changes to show. */
export async function setNotifications(
  pid: number,
  settings: readonly NotifSetting[],
): Promise<void> {
  const bus = await requiredBus();
  const [owner] = await bus
    .call(DAEMON, 'GetNameOwner', 's', RUN_NAME_PREFIX + pid)
    .catch(explainAbsence('it is not on the session bus'));
  const location: BusLocation = [String(owner), RUN_PATH];
  // A server that has only just started may not have heard from the run yet.
  await bus
    .call(SERVER, 'RegisterSlave', '(so)', location)
    .catch(explainAbsence('no "bisector monitor-server" is running'));
  for (const { property, enable } of settings) {
    await bus.call(SERVER, 'SetDesktopNotif', '(so)sb', location, property.toLowerCase(), enable);
  }
}
