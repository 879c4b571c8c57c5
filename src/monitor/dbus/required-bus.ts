import { messageOf, UserError } from '../../util/errors.ts';
import { sessionBusAddresses } from './address.ts';
import { Bus } from './bus.ts';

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
