import type { RunControl } from '../engine/control.ts';
import type { Listener } from '../engine/events.ts';
import type { Step } from '../plan/plan.ts';
import type { Progress } from '../session/progress.ts';

/** What monitors may see and steer of a run or a hunt. */
export interface MonitoredRun {
  description: string;
  /** Both absolute. */
  reportPath: string;
  logPath: string;
  steps: readonly Step[];
  control: RunControl;
  progress: Progress;
}

export interface Publication {
  /** Hears each event after `progress` has. */
  listen: Listener;
  /** The report has been uploaded. */
  setReportUrl(url: string): void;
  /** Called once the final state is set and the log is complete. */
  close(): Promise<void>;
}

export function publishRun(_run: MonitoredRun, _options: { dbus: boolean }): Publication {
  return { listen() {}, setReportUrl() {}, async close() {} };
}
