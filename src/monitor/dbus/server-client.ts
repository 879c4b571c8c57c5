import type { NotifSetting } from '../notif-setting.ts';
import { type Bus, isNobodyThere } from './bus.ts';
import { type BusLocation, DAEMON, RUN_NAME_PREFIX, RUN_PATH, SERVER } from './names.ts';

const explainAbsence =
  (explanation: string) =>
  (error: unknown): never => {
    throw isNobodyThere(error) ? new Error(explanation) : error;
  };

/** Tells the server which of a run's changes to show. */
export async function setNotifications(
  bus: Bus,
  pid: number,
  settings: readonly NotifSetting[],
): Promise<void> {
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
