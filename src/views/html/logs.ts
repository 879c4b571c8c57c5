// Chooses which logs the HTML page embeds, within its size limits.
import type { Source } from '../../report/decompress.ts';
import { measureStreams, readMeasuredTails, type StreamSize } from '../../report/streams.ts';
import { isProblem, type Logs, type PageGroup, type PageResult, streamsOf } from './model.ts';

const BYTES_EACH = 128 << 10;
const BYTES_IN_ALL = 16 << 20;

/** Takes one result from each group in turn, so that rare failures keep their logs too. */
function roundRobin(groups: readonly PageGroup[]): number[] {
  return groups
    .flatMap(({ results }) => results.map((result, turn) => ({ result, turn })))
    .sort((first, second) => first.turn - second.turn)
    .map(({ result }) => result);
}

function streamsByPriority(
  results: readonly PageResult[],
  groups: readonly PageGroup[],
): Set<string> {
  const ordered = [
    ...roundRobin(groups).flatMap((index) => results[index] ?? []),
    ...results.filter(({ mark }) => isProblem(mark)),
    ...results.filter(({ mark }) => mark === 'flaky' || mark === 'ignored'),
    ...results,
  ];
  // A result's services and its last trial come first, as they decided the verdict.
  return new Set(
    ordered.flatMap((result) =>
      streamsOf(result)
        .flatMap((stream) => stream ?? [])
        .reverse(),
    ),
  );
}

/** Measures the logs before reading any, so that the limits bound the memory used too. */
export async function collectLogs(
  source: Source,
  results: readonly PageResult[],
  groups: readonly PageGroup[],
): Promise<Logs> {
  const streams = streamsByPriority(results, groups);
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
