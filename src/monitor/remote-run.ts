import type { ControlCommand } from '../engine/control.ts';
import type { RunStatus } from './status.ts';

/** A monitor's side of the control interface. Each call settles within a few seconds. */
export interface RemoteRun {
  readonly pid: number;
  status(): Promise<RunStatus>;
  command(command: ControlCommand): Promise<void>;
}

/** Nothing is there any more, as opposed to a run that is there and does not answer. */
export class RunGone extends Error {
  constructor() {
    super('it has ended');
  }
}
