// What `bisector monitor` does: show live runs, and send them commands.
import type { ControlCommand } from '../engine/control.ts';
import { messageOf, UserError } from '../util/errors.ts';
import { log } from '../views/console/log.ts';
import { terminal } from '../views/console/terminal.ts';
import { type AnsweringRun, type FoundRun, RunFinder } from './finder.ts';
import { AllFollower, followOne } from './follow.ts';
import type { NotifSetting } from './notif-setting.ts';
import { page } from './pager.ts';
import type { Property } from './properties.ts';
import { renderList, renderProperty, renderStatus, runJson } from './render.ts';
import { type RunSelector, selectRuns } from './select.ts';

export interface View {
  list: boolean;
  status: boolean;
  property: Property | undefined;
  json: boolean;
}

export type Action =
  | { kind: 'command'; command: ControlCommand }
  | { kind: 'notif'; settings: NotifSetting[] }
  | { kind: 'report'; show(path: string): Promise<void> }
  | { kind: 'log' | 'follow' };

const CONFIRMATIONS: Record<ControlCommand, string> = {
  pause: 'pauses at the end of its iteration',
  stop: 'stops at the end of its iteration',
  continue: 'goes on',
  kill: 'is ending now',
};

function show(runs: readonly FoundRun[], selector: RunSelector, view: View): void {
  const { list, status, property, json } = view;
  if (json) {
    const entries = runs.map((run) => runJson(run, property));
    terminal.out(`${JSON.stringify(selector === 'all' ? { runs: entries } : entries[0])}\n`);
    return;
  }
  if (list && runs.length > 0) terminal.out(renderList(runs));
  for (const found of runs) {
    if (property && found.status) terminal.out(`${renderProperty(found.status, property)}\n`);
    else if (property) log.warn(`Run ${found.run.pid} is unresponsive.`);
  }
  if (status) terminal.out(runs.map(renderStatus).join('\n'));
}

async function send({ run, status }: AnsweringRun, command: ControlCommand): Promise<void> {
  await run.command(command);
  const idle = status.state === 'paused';
  if (idle && command === 'pause') log.info(`Run ${run.pid} is paused already.`);
  else log.info(`Run ${run.pid} ${CONFIRMATIONS[idle && command === 'stop' ? 'kill' : command]}.`);
}

async function changeNotifications(pid: number, settings: NotifSetting[]): Promise<void> {
  const { setNotifications } = await import('./dbus/client.ts');
  await setNotifications(pid, settings);
  for (const { property, enable } of settings) {
    log.info(`Run ${pid}: notifications are ${enable ? 'on' : 'off'} for ${property}.`);
  }
}

function perform(found: AnsweringRun, action: Action): Promise<void> {
  if (action.kind === 'command') return send(found, action.command);
  if (action.kind === 'notif') return changeNotifications(found.run.pid, action.settings);
  if (action.kind === 'report') return action.show(found.status.report);
  return action.kind === 'log' ? page(found.status.log) : followOne(found);
}

/** Performs the action on every run, even if it fails for some. */
async function performOnEach(runs: readonly FoundRun[], action: Action): Promise<void> {
  const failures: string[] = [];
  const name = action.kind === 'command' ? action.command : action.kind;
  for (const found of runs) {
    try {
      if (!found.status) throw new Error(found.problem);
      await perform(found, action);
    } catch (error) {
      const cause = messageOf(error).replace(/\.$/, '');
      failures.push(`--${name} failed for run ${found.run.pid}: ${cause}.`);
    }
  }
  if (failures.length > 0) throw new UserError(failures.join('\n'));
}

/** Shows the runs as they stand, then acts on them. */
export async function monitorRuns(
  selector: RunSelector,
  view: View | undefined,
  action: Action | undefined,
): Promise<void> {
  const finder = new RunFinder(log.warn);
  const followsAll = selector === 'all' && action?.kind === 'follow';
  const runs = followsAll && !view ? [] : await selectRuns(finder, selector);
  if (view) show(runs, selector, view);
  if (followsAll) return new AllFollower(finder).follow();
  if (runs.length === 0 && !view?.json) log.info('No run is live.');
  if (action) await performOnEach(runs, action);
}
