// Turns a run's property changes into the text of desktop notifications.
import * as z from 'zod/mini';
import { clock } from '../../util/format.ts';
import type { Property } from '../properties.ts';
import type { RunStatus } from '../status.ts';
import { runProperties } from './client.ts';
import type { DesktopNotification } from './desktop.ts';

export interface ChangeMessage {
  property: Property;
  text: string;
  seconds: number;
}

const BRIEF_SECONDS = 5;
const STATE_SECONDS = 15;

const someProperties = z.partial(runProperties);

/** Describes each change in a PropertiesChanged signal. An invalid signal gives an empty list. */
export function describeChanges(changed: unknown): ChangeMessage[] {
  const { State, Iteration, StepNotif, ReportPath } = someProperties.safeParse(changed).data ?? {};
  const changes: ChangeMessage[] = [];
  const add = (property: Property, text: string, seconds = BRIEF_SECONDS): void => {
    changes.push({ property, text, seconds });
  };
  if (State) add('State', `Now ${State.value[1]} (was ${State.value[0]})`, STATE_SECONDS);
  if (Iteration) add('Iteration', `Iteration ${Iteration.value} has started`);
  if (ReportPath) add('ReportPath', `Report: ${ReportPath.value}`);
  if (StepNotif) {
    const [step, message, seconds] = StepNotif.value;
    add('StepNotif', `${step}: ${message}`, seconds);
  }
  return changes;
}

export function toNotification(
  { text, seconds }: ChangeMessage,
  run: RunStatus,
): DesktopNotification {
  const elapsed = Math.max(0, (Date.now() - Date.parse(run.started)) / 1000);
  const lines = [text, run.description, `Running for ${clock(elapsed)}`];
  return { summary: `bisector ${run.pid}`, body: lines.filter(Boolean).join('\n'), seconds };
}
