import type { Source } from '../../report/decompress.ts';
import { measureStreams, readMeasuredTails, type StreamSize } from '../../report/streams.ts';
import { isProblem, type Logs, type PageGroup, type Result } from './model.ts';

const BYTES_EACH = 128 << 10;
const BYTES_IN_ALL = 16 << 20;

/** The groups take turns, so that a rare failure is not crowded out by a common one. */
function inTurns(groups: readonly PageGroup[]): number[] {
  return groups
    .flatMap(({ results }) => results.map((result, turn) => ({ result, turn })))
    .sort((first, second) => first.turn - second.turn)
    .map(({ result }) => result);
}

function streamsByNeed(results: readonly Result[], groups: readonly PageGroup[]): Set<string> {
  const ordered = [
    ...inTurns(groups).flatMap((index) => results[index] ?? []),
    ...results.filter(({ mark }) => isProblem(mark)),
    ...results.filter(({ mark }) => mark === 'flaky'),
    ...results,
  ];
  // The last trial is the one that decided.
  return new Set(ordered.flatMap(({ trials }) => trials.flatMap((t) => t.stream ?? []).reverse()));
}

/** Chooses by size before it reads, so that memory is bounded by the caps too. */
export async function collectLogs(
  source: Source,
  results: readonly Result[],
  groups: readonly PageGroup[],
): Promise<Logs> {
  const streams = streamsByNeed(results, groups);
  const sizes = await measureStreams(source, streams);
  const chosen = new Map<string, StreamSize>();
  let room = BYTES_IN_ALL;
  for (const stream of streams) {
    const size = sizes.get(stream);
    if (!size) continue;
    room -= Math.min(size.bytes, BYTES_EACH);
    if (room < 0) break;
    chosen.set(stream, size);
  }
  const kept = [...(await readMeasuredTails(source, chosen, BYTES_EACH))];
  return { kept, total: streams.size, bytesEach: BYTES_EACH, bytesInAll: BYTES_IN_ALL };
}
