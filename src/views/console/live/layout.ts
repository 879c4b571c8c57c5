// Decides what the live status shows, and fits it to the window.
import type { Leader, Outlook, Progress, WorkerProgress } from '../../../engine/progress.ts';
import { stepLabel } from '../../../model/plan.ts';
import { briefDuration, clock, percent, plural } from '../../../util/format.ts';
import { now } from '../../../util/time.ts';
import { cell, lineWidth, type StatusLine, type StatusStyle, widest } from './line.ts';

export interface Status {
  progress: Progress;
  /** Such as "paused". Empty while the run simply goes on. */
  state: string;
  seconds: number;
  leaders: readonly Leader[];
  outlook?: Outlook;
}

const MAX_LEADERS = 3;
/** The status takes at most this share of the window's rows. */
const MAX_SHARE_OF_ROWS = 0.5;

const wholeSeconds = (seconds: number): string =>
  seconds < 1 ? '0s' : briefDuration(Math.floor(seconds));

function headline({ progress, state, seconds, outlook }: Status, columns: number): StatusLine {
  const { iteration, total, counts } = progress;
  const secondsLeft = Math.min(progress.secondsLeft ?? Infinity, outlook?.seconds ?? Infinity);
  const count = (n: number, verdict: string, style: StatusStyle) =>
    cell(`${n} ${verdict}`, n > 0 ? style : undefined);
  const countCells = [
    ...(progress.huntedStep === undefined
      ? [count(counts.good, 'good', 'green'), count(counts.bad, 'bad', 'red')]
      : [cell(`${counts.good} measured`)]),
    ...(counts.untestable > 0 ? [count(counts.untestable, 'untestable', 'yellow')] : []),
  ];
  if (outlook) countCells.push(cell(plural(outlook.suspects, 'suspect')));
  const flag = state ? [cell(state, 'yellow')] : [];
  const left = secondsLeft === Infinity ? '' : wholeSeconds(Math.ceil(secondsLeft));
  const full = [
    cell(`Iteration ${iteration}${total === null ? '' : ` of ${total}`}`, 'bold'),
    ...flag,
    ...countCells,
    cell(left && `about ${left} left`),
    cell(`${clock(seconds)} elapsed`, 'dim'),
  ];
  if (lineWidth(full) <= columns) return full;
  const which = cell(`#${iteration}${total === null ? '' : `/${total}`}`, 'bold');
  return [which, ...flag, ...countCells, cell(left && `${left} left`)];
}

function workerLines(
  progress: Progress,
  workers: readonly WorkerProgress[],
  columns: number,
): StatusLine[] {
  const rows = workers.map(({ name, state, step, commit, revert }) => ({
    name: name === undefined ? '' : `[${name}]`,
    place: step ? `#${step.stack.join('.')}` : '',
    // A hunt's worker checks out its commit before the first step.
    doing: step ? stepLabel(step.step) : state === 'working' && commit ? 'preparing' : state,
    time: step ? wholeSeconds(now() - step.since) : '',
    commit:
      commit && state === 'working' ? progress.showId(commit) + (revert ? ' + revert' : '') : '',
    cmd: String(step?.step.options.cmd ?? '').slice(0, 2 * columns),
    style: step ? ('cyan' as const) : ('dim' as const),
  }));
  const [name, place, doing, time, commit] = (
    ['name', 'place', 'doing', 'time', 'commit'] as const
  ).map((key) => widest(rows.map((row) => row[key])));
  return rows.map((row) => [
    cell(row.name, undefined, name),
    cell(row.place, undefined, place),
    cell(row.doing, row.style, doing),
    cell(row.time, undefined, time),
    cell(row.commit, undefined, commit),
    cell(row.cmd, 'dim'),
  ]);
}

function summaryOf(workers: readonly WorkerProgress[]): StatusLine {
  const counts = new Map<string, number>();
  for (const { state } of workers) counts.set(state, (counts.get(state) ?? 0) + 1);
  const states = [...counts].map(([state, count]) => `${count} ${state}`);
  return [cell(`and ${workers.length} more: ${states.join(', ')}`, 'dim')];
}

/** If not all workers fit, the busy ones are shown and the rest are counted. */
function fitWorkers(progress: Progress, rows: number, columns: number): StatusLine[] {
  const { workers } = progress;
  if (rows < 1) return [];
  if (workers.length <= rows) return workerLines(progress, workers, columns);
  const isIdle = ({ state }: WorkerProgress): number => Number(state !== 'working');
  const others = workers.toSorted((first, second) => isIdle(first) - isIdle(second));
  return [...workerLines(progress, others.splice(0, rows - 1), columns), summaryOf(others)];
}

function leaderLines(progress: Progress, leaders: readonly Leader[]): StatusLine[] {
  const width = widest(leaders.map(({ probability }) => percent(probability)));
  return leaders.map(({ probability, commit, subject }) => [
    cell('suspect', 'dim'),
    cell(percent(probability), 'bold', width),
    cell(progress.showId(commit), 'yellow'),
    cell(subject),
  ]);
}

export function layOut(status: Status, size: { columns: number; rows: number }): StatusLine[] {
  const { columns } = size;
  const spare = Math.floor(size.rows * MAX_SHARE_OF_ROWS) - 1;
  if (spare < 0) return [];
  const leaders = status.leaders.slice(0, Math.min(MAX_LEADERS, Math.floor(spare / 2)));
  return [
    headline(status, columns),
    ...fitWorkers(status.progress, spare - leaders.length, columns),
    ...leaderLines(status.progress, leaders),
  ];
}
