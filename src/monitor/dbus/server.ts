import { NameFlag } from 'dbus-next';
import { onInterrupt } from '../../system/process/cancellation.ts';
import { UserError } from '../../util/errors.ts';
import { deferred } from '../../util/mutex.ts';
import { log } from '../../views/console/log.ts';
import type { Property } from '../properties.ts';
import { requiredBus } from './bus.ts';
import { DesktopNotifier } from './desktop.ts';
import { PROPERTIES_INTERFACE, RUN_INTERFACE, SERVER } from './names.ts';
import { RunRegistry } from './run-registry.ts';

/** Turns the changes of every run into desktop notifications, until a signal or a newer server ends it. */
export async function serve(enabled: ReadonlySet<Property>): Promise<void> {
  const bus = await requiredBus();
  const registry = new RunRegistry(bus, new DesktopNotifier(bus, log.warn), enabled);
  const ending = deferred<string>();
  onInterrupt((signal) => ending.resolve(`Ended by ${signal}.`));

  bus.export(SERVER.path, registry);
  await bus.onSignal(
    { interface: PROPERTIES_INTERFACE, member: 'PropertiesChanged', arg0: RUN_INTERFACE },
    ({ sender, path, body }) => void registry.forward([sender, path], body[1]),
  );
  let owning = false;
  await bus.onOwnerChanged((name, owner) => {
    if (name !== SERVER.destination) {
      if (owner === '') registry.forget(name);
    } else if (owner === bus.uniqueName) owning = true;
    else if (owning) ending.resolve('A newer monitor-server has taken over.');
  });
  const replacing = NameFlag.ALLOW_REPLACEMENT | NameFlag.REPLACE_EXISTING;
  if (!(await bus.requestName(SERVER.destination, replacing))) {
    throw new UserError(`Another program holds ${SERVER.destination} and will not give it up.`);
  }

  log.info('Forwarding the notifications of runs to the desktop. Ctrl-C ends it.');
  const outcome = await Promise.race([ending.promise, bus.closed]);
  if (outcome instanceof Error) throw new UserError(`Lost the session bus: ${outcome.message}.`);
  log.info(outcome);
}
