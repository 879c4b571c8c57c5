import { CONTROL_COMMANDS } from '../engine/control.ts';
import { UserError } from '../util/errors.ts';
import { suggest } from '../util/suggest.ts';
import type { RunStatus } from './status.ts';

/** The properties of LISA's bisector, with their D-Bus types. */
export const SIGNATURES = {
  State: '(ss)',
  Iteration: 't',
  StepNotif: '(sst)',
  ReportPath: 's',
  Description: 's',
  PID: 't',
  RunTime: 't',
  StartTs: 't',
  StartMonotonicTs: 't',
  LogPath: 's',
  SupportedCommands: 'as',
} as const;

export type Property = keyof typeof SIGNATURES;
export type PropertyValue = string | number | readonly (string | number)[];
export const PROPERTIES = Object.keys(SIGNATURES) as Property[];

/** The part of a status that the properties are made from. It is cheap to get. */
export type BasicStatus = Omit<
  RunStatus,
  'request' | 'total' | 'counts' | 'secondsLeft' | 'workers' | 'leaders'
>;

const READERS: Record<Property, (status: BasicStatus) => PropertyValue> = {
  State: ({ previousState, state }) => [previousState, state],
  Iteration: ({ iteration }) => iteration,
  StepNotif: ({ notification: last }) =>
    last ? [last.step, last.text, Math.ceil(last.seconds)] : ['', '', 0],
  ReportPath: ({ reportUrl, report }) => reportUrl ?? report,
  Description: ({ description }) => description,
  PID: ({ pid }) => pid,
  RunTime: ({ seconds }) => Math.floor(seconds),
  StartTs: ({ started }) => Math.floor(Date.parse(started) / 1000),
  StartMonotonicTs: ({ startedMonotonic }) => Math.floor(startedMonotonic),
  LogPath: ({ log }) => log,
  SupportedCommands: () => CONTROL_COMMANDS,
};

export function readProperty(status: BasicStatus, property: Property): PropertyValue {
  return READERS[property](status);
}

/** Finds a property by its name in any case. */
export function propertyNamed(name: string): Property {
  const found = PROPERTIES.find((property) => property.toLowerCase() === name.toLowerCase());
  if (found) return found;
  const valid = `The properties are ${PROPERTIES.join(', ')}.`;
  throw new UserError(`Unknown property "${name}".${suggest(name, PROPERTIES)} ${valid}`);
}
