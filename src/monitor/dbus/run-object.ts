import * as dbus from 'dbus-next';
import { CONTROL_COMMANDS } from '../../engine/control.ts';
import type { LiveRun } from '../live-run.ts';
import {
  PROPERTIES,
  type Property,
  type PropertyValue,
  readProperty,
  SIGNATURES,
} from '../properties.ts';
import { RUN_INTERFACE, STATUS_INTERFACE } from './names.ts';

const { Interface, ACCESS_READ } = dbus.interface;

/** Every number is a 64-bit one, and text on the bus cannot hold NUL. */
function toWire(value: PropertyValue): unknown {
  if (typeof value === 'number') return BigInt(value);
  return typeof value === 'string' ? value.replaceAll('\0', '') : value.map(toWire);
}

export class RunObject extends Interface {
  constructor(private readonly run: LiveRun) {
    super(RUN_INTERFACE);
    for (const name of PROPERTIES)
      Object.defineProperty(this, name, { get: () => this.read(name) });
  }

  read(property: Property): unknown {
    return toWire(readProperty(this.run.basics(), property));
  }

  announce(property: Property, value: unknown): void {
    Interface.emitPropertiesChanged(this, { [property]: value }, []);
  }

  Control(name: string): boolean {
    const command = CONTROL_COMMANDS.find((known) => known === name);
    if (command) this.run.command(command);
    return command !== undefined;
  }
}

RunObject.configureMembers({
  properties: Object.fromEntries(
    PROPERTIES.map((name) => [name, { signature: SIGNATURES[name], access: ACCESS_READ }]),
  ),
  methods: { Control: { inSignature: 's', outSignature: 'b' } },
});

export class StatusObject extends Interface {
  constructor(private readonly run: LiveRun) {
    super(STATUS_INTERFACE);
  }

  GetStatus(): string {
    return JSON.stringify(this.run.status());
  }
}

StatusObject.configureMembers({ methods: { GetStatus: { outSignature: 's' } } });
