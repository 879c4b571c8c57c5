import { statSync } from 'node:fs';
import { isAbsolute, join } from 'node:path';
import { unescape as percentDecode } from 'node:querystring';

/** `socket=` is dbus-next's way to hand a path straight to Node, with no native module. */
function socketAddress(path: string): string[] {
  // dbus-next has no escapes, and would misread a path that holds one of these characters.
  return /[:;,=]/.test(path) ? [] : [`unix:socket=${path}`];
}

function isOwnSocket(path: string): boolean {
  try {
    const stats = statSync(path);
    return stats.isSocket() && stats.uid === process.getuid?.();
  } catch {
    return false;
  }
}

/** Converts an address for dbus-next. Drops those that start a program, such as `autolaunch:`. */
function translate(address: string): string[] {
  if (address.startsWith('tcp:')) return [address];
  const [, kind, value] = /^unix:(?:.*,)?(path|abstract)=([^,]+)/.exec(address) ?? [];
  if (value === undefined) return [];
  const name = percentDecode(value);
  // Node 20 pads the name of an abstract socket, so it cannot reach a bus at one.
  return socketAddress(kind === 'abstract' ? `\0${name}` : name);
}

/** Where a session bus may be, in the order to try and in the form that dbus-next takes. */
export function sessionBusAddresses(env: NodeJS.ProcessEnv): string[] {
  if (env.DBUS_SESSION_BUS_ADDRESS)
    return env.DBUS_SESSION_BUS_ADDRESS.split(';').flatMap(translate);
  const path = join(env.XDG_RUNTIME_DIR ?? '', 'bus');
  return isAbsolute(path) && isOwnSocket(path) ? socketAddress(path) : [];
}
