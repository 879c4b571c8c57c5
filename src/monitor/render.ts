import {
  briefDuration,
  clock,
  describeTree,
  indent,
  localDateTime,
  percent,
  shortId,
} from '../util/format.ts';
import { oneLine, plainText } from '../util/plain-text.ts';
import { table } from '../util/table.ts';
import type { FoundRun } from './finder.ts';
import { type Property, readProperty } from './properties.ts';
import type { RunStatus, WorkerStatus } from './status.ts';

const UNRESPONSIVE = 'unresponsive';

const PENDING: Record<string, string> = { pause: 'pausing', stop: 'stopping', kill: 'ending' };

function stateText({ state, request }: RunStatus): string {
  return request === null ? state : `${state} (${PENDING[request] ?? request})`;
}

function iterationText({ iteration, total }: RunStatus): string {
  return total === null ? String(iteration) : `${iteration} of ${total}`;
}

function countsText({ counts, measuring }: RunStatus): string {
  const shown = Object.entries(counts ?? {}).filter(
    ([verdict, count]) => count > 0 || verdict === 'good' || (verdict === 'bad' && !measuring),
  );
  const word = (verdict: string): string =>
    measuring && verdict === 'good' ? 'measured' : verdict;
  return shown.map(([verdict, count]) => `${count} ${word(verdict)}`).join(', ');
}

function workerRow(
  { name, state, commit, revert, step }: WorkerStatus,
  showId: typeof shortId,
): string[] {
  const label = name === null ? 'Step' : `Worker ${name}`;
  if (!step) return [label, name === null ? '' : state];
  const where = commit
    ? ` at ${describeTree({ commit, revert: revert ? [revert] : undefined }, showId)}`
    : '';
  const which = `${step.category}/${step.name} (#${step.iteration}${where})`;
  return [label, `${which}, for ${briefDuration(step.seconds)}`];
}

function timeLeft({ secondsLeft }: RunStatus): string {
  return secondsLeft === null ? '' : `about ${briefDuration(secondsLeft)}`;
}

/** A status holds the user's text, so newlines and escape sequences are removed. */
function plainTable(rows: readonly (readonly string[])[]): string {
  return `${table(rows.map((row) => row.map(oneLine))).join('\n')}\n`;
}

export function renderStatus(found: FoundRun): string {
  const { run, status } = found;
  if (!status) return `Run ${run.pid} is ${UNRESPONSIVE}: ${oneLine(found.problem)}\n`;
  const { notification } = status;
  const showId = status.wholeIds ? String : shortId;
  const rows = [
    ['Description', status.description],
    ['State', stateText(status)],
    ['Iteration', iterationText(status)],
    ...status.workers.map((worker) => workerRow(worker, showId)),
    ['So far', countsText(status)],
    ...status.leaders.map(({ commit, subject, probability }) => [
      'Suspect',
      `${showId(commit)} ${percent(probability)} ${subject}`,
    ]),
    ['Message', notification ? `${notification.step}: ${notification.text}` : ''],
    ['Started', localDateTime(new Date(status.started))],
    ['Elapsed', clock(status.seconds)],
    ['Time left', timeLeft(status) || 'unknown'],
    ['Report', status.report],
    ['Uploaded to', status.reportUrl ?? ''],
    ['Log', status.log],
  ];
  const filled = rows.flatMap(([label, text]) => (text ? [[`${label}:`, text]] : []));
  return `Run ${run.pid}\n${indent(plainTable(filled), '  ')}`;
}

export function renderList(runs: readonly FoundRun[]): string {
  const rows = runs.map(({ run, status }) => {
    if (!status) return [String(run.pid), UNRESPONSIVE];
    const cells = [stateText, iterationText, countsText, timeLeft].map((text) => text(status));
    return [String(run.pid), ...cells.map((cell) => cell || '-'), status.description];
  });
  return plainTable([['PID', 'STATE', 'ITERATION', 'SO FAR', 'TIME LEFT', 'DESCRIPTION'], ...rows]);
}

/** In the forms that LISA's bisector prints, which scripts may rely on. */
export function renderProperty(status: RunStatus, property: Property): string {
  if (property === 'StartTs') return localDateTime(new Date(status.started));
  if (property === 'RunTime') return clock(status.seconds);
  const value = readProperty(status, property);
  if (typeof value !== 'object') return plainText(String(value));
  const quote = (text: string): string => `'${oneLine(text).replace(/['\\]/g, '\\$&')}'`;
  const items = value.map((item) => (typeof item === 'string' ? quote(item) : item)).join(', ');
  return property === 'SupportedCommands' ? `[${items}]` : `(${items})`;
}

/** The whole status, or the one property. */
export function runJson(found: FoundRun, property: Property | undefined): object {
  const { run, status } = found;
  if (!status) return { pid: run.pid, state: UNRESPONSIVE, problem: found.problem };
  return property ? { pid: run.pid, [property]: readProperty(status, property) } : status;
}
