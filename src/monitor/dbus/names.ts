/** An interface of one object on the bus. */
export interface Endpoint {
  destination: string;
  path: string;
  interface: string;
}

/** A run as a server knows it: the unique name of its connection, and its path. */
export type BusLocation = [connection: string, path: string];

export const DAEMON: Endpoint = {
  destination: 'org.freedesktop.DBus',
  path: '/org/freedesktop/DBus',
  interface: 'org.freedesktop.DBus',
};
export const PROPERTIES_INTERFACE = 'org.freedesktop.DBus.Properties';

// The names below are those of LISA's bisector, so that either program can drive the other.
export const SERVER: Endpoint = {
  destination: 'org.bisector.Server',
  path: '/org/bisector/SlaveBook',
  interface: 'org.bisector.SlaveBook',
};
export const RUN_NAME_PREFIX = 'org.bisector.Slave-';
export const RUN_PATH = '/org/bisector/SlaveManager';
export const RUN_INTERFACE = 'org.bisector.SlaveManager';

/** Not in LISA. It is a separate interface, so that the one above stays exactly as LISA has it. */
export const STATUS_INTERFACE = 'org.bisector.Status';
