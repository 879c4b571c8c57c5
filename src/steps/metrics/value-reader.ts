import { BenchmarkReader } from '../../results/metrics/benchmark-reader.ts';
import {
  capturedNumber,
  countNumbers,
  type FoundNumber,
  lastNumber,
  markLastNumber,
} from '../../results/metrics/number.ts';
import { shorten } from '../../util/format.ts';
import { oneLine } from '../../util/plain-text.ts';
import { type OutputReader, outputBatches, withoutColours } from '../output-lines.ts';
import { Pattern } from '../patterns/pattern.ts';
import { likelyIntent } from '../patterns/spelling.ts';

export const NO_MATCH = 'the pattern found no number';

/** The options that say where in the output a metric's value is. */
export interface ValueSource {
  pattern?: string | undefined;
  benchmark?: string | undefined;
  figure?: string | undefined;
}

export type FoundValue =
  | { problem: string }
  | (FoundNumber & {
      /** The tool that printed it chooses a unit for each value. */
      unitVaries?: boolean;
      hint?: string;
    });

export interface ValueReader {
  write: OutputReader['write'];
  end(): FoundValue;
}

function reader(onLines: (lines: string[]) => void, result: () => FoundValue): ValueReader {
  const batches = outputBatches((lines) => onLines(lines.map(withoutColours)));
  return {
    write: batches.write,
    end() {
      batches.end();
      return result();
    },
  };
}

function patternReader(written: string): ValueReader {
  const pattern = new Pattern(written, 'g');
  let last: string | undefined;
  const lastLine = (lines: string[]): void => {
    last = pattern.search((regExp) => lines.findLast((line) => line.search(regExp) >= 0)) ?? last;
  };
  return reader(lastLine, () => {
    const line = last;
    const indices = pattern.search((regExp) =>
      line === undefined
        ? undefined
        : [...line.matchAll(new RegExp(regExp, `${regExp.flags}d`))].at(-1)?.indices,
    );
    if (pattern.problem) return { problem: pattern.problem };
    const [match, group = match] = indices ?? [];
    const found = match && group && capturedNumber(line ?? '', { pattern: written, match, group });
    if (found) return found;
    const intent = line === undefined ? likelyIntent(written) : undefined;
    const advice = intent ? `. In JavaScript it is written '${intent}'` : '';
    return { problem: NO_MATCH + advice };
  });
}

const QUOTED_BEFORE = 100;
const QUOTED_AFTER = 40;

/** The text has no digits, as a hint is shown once only if it stays the same. */
function describeChoice(line: string, tool: string | undefined): string {
  const [before = '', after = ''] = oneLine(markLastNumber(line, '\u{e000}')).split('\u{e000}');
  const start = before.length > QUOTED_BEFORE ? `…${before.slice(-QUOTED_BEFORE)}` : before;
  const advice = tool
    ? `For a result of ${tool}, set the option "benchmark".`
    : `To choose another, set the option "pattern", as in -o 'pattern=took (\\S+)'.`;
  return `It printed several numbers, and the last one counts: "${start}[VALUE]${shorten(after, QUOTED_AFTER)}". ${advice}`;
}

function toolOrLastNumberReader({ benchmark, figure }: ValueSource): ValueReader {
  const benchmarks = new BenchmarkReader();
  let last = '';
  let linesWithNumbers = 0;
  const read = (lines: string[]): void => {
    for (const line of lines) benchmarks.read(line);
    const withNumbers = lines.filter((line) => /\d/.test(line));
    linesWithNumbers += withNumbers.length;
    last = withNumbers.at(-1) ?? last;
  };
  return reader(read, () => {
    if ((benchmark ?? figure) !== undefined || benchmarks.endsWithTool) {
      const selected = benchmarks.select(benchmark, figure);
      if ('problem' in selected) return selected;
      return { text: '', readings: [selected.quantity], unitVaries: selected.unitVaries };
    }
    const found = lastNumber(last);
    if (!found) return { problem: 'it printed no number' };
    const { tool, lastFigure } = benchmarks;
    const isOneOfSeveral = linesWithNumbers > 1 || countNumbers(last) > 1;
    return {
      ...found,
      ...(lastFigure && { readings: [lastFigure] }),
      ...(isOneOfSeveral && { hint: describeChoice(last, tool) }),
    };
  });
}

/** Finds a metric's value in the output of one trial. */
export function valueReader(source: ValueSource): ValueReader {
  return source.pattern === undefined
    ? toolOrLastNumberReader(source)
    : patternReader(source.pattern);
}
