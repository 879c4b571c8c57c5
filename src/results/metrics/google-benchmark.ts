import {
  type AddBenchmark,
  type Benchmark,
  type BenchmarkFormat,
  type Fields,
  figure,
  figuresIn,
  objectsIn,
} from './benchmark-format.ts';
import { parseQuantity } from './number.ts';

const HEADER = /^Benchmark +Time +CPU +Iterations(.*)$/;
const ROW = /^(.*?\S) +([\d.e+-]+) (ns|us|ms|s|%) +([\d.e+-]+) (?:ns|us|ms|s|%) +\d+( .*)?$/;
const ERROR = /^(.*?\S) +((?:ERROR OCCURRED|SKIPPED): .*)$/;
const COMPLEXITY = /^\S.*_(BigO|RMS) /;
const AGGREGATE = /^(.*)_(mean|median|stddev|cv)$/;
const NOT_COUNTERS = /_index$|_time$|^(repetitions|threads|iterations)$/;
/** A counter below one has the prefix for a thousandth, a millionth and so on. */
const SMALL_PREFIXES = 'munpfazy';
const SMALL_COUNTER = new RegExp(`^(-?[\\d.]+)([${SMALL_PREFIXES}])(/s)?$`);

function counter(name: string, text: string): Benchmark['figures'][0] {
  const [, digits, prefix, rate] = SMALL_COUNTER.exec(text) ?? [];
  if (prefix) return [name, figure(`${digits}e-${3 * (SMALL_PREFIXES.indexOf(prefix) + 1)}`, rate)];
  // Bytes count in powers of 1024, although older versions leave out the "i".
  const spelt = name === 'bytes_per_second' ? text.replace(/([kKMGT])?i?\/s$/, toBytes) : text;
  return [name, parseQuantity(spelt) ?? `"${text}" is not understood`];
}

const toBytes = (_all: string, prefix?: string): string =>
  prefix ? `${prefix.toUpperCase()}iB/s` : 'B/s';

/** Adds a row. Of the statistics over repetitions, the median stands in if they are not listed. */
function rowAdder(add: AddBenchmark): AddBenchmark {
  const listed = new Set<string>();
  return (row) => {
    const { name } = row;
    const [, base = name, statistic] = AGGREGATE.exec(name) ?? [];
    const isStatistic = listed.has(base) || listed.has(`${base}_mean`) || statistic === 'mean';
    if (statistic === 'median' && isStatistic && !listed.has(base)) add({ ...row, name: base });
    if (!statistic || !isStatistic) add(row);
    else if (statistic !== 'cv') add({ ...row, derived: true });
    listed.add(name);
  };
}

function jsonFigures(run: Fields): Benchmark['figures'] {
  const failure = run.error_message ?? run.skip_message;
  if (failure !== undefined) return [['real_time', String(failure)]];
  const unitOf = (key: string): string =>
    key === 'bytes_per_second' ? 'B/s' : key === 'items_per_second' ? '/s' : '';
  const counters = Object.keys(run).filter((key) => !NOT_COUNTERS.test(key));
  return [
    ...figuresIn(run, ['real_time', 'cpu_time'], String(run.time_unit)),
    ...counters.flatMap((key) => figuresIn(run, [key], unitOf(key))),
  ];
}

export const googleBenchmark: BenchmarkFormat = {
  tool: 'Google Benchmark',
  readText(add) {
    const addRow = rowAdder(add);
    let columns: string[] | undefined;
    return (line) => {
      columns = HEADER.exec(line)?.[1]?.match(/\S+/g) ?? (HEADER.test(line) ? [] : columns);
      if (!columns) return line.startsWith('Failed to match any benchmarks against regex: ');
      const [, failed, failure = ''] = ERROR.exec(line) ?? [];
      if (failed) add({ name: failed, figures: [['real_time', failure]] });
      const [, name, real, unit, cpu, rest = ''] = ROW.exec(line) ?? [];
      if (!name) return !!failed || COMPLEXITY.test(line);
      const isTabular = columns[0] !== 'UserCounters...';
      const counters = (rest.match(/\S+/g) ?? []).flatMap((cell, index) => {
        const [key, text] = isTabular ? [columns?.[index], cell] : cell.split('=');
        return key && text ? [counter(key, text)] : [];
      });
      const last = counters.at(-1)?.[1];
      addRow({
        name,
        lastOnLine: typeof last === 'object' ? last : undefined,
        figures: [['real_time', figure(real, unit)], ['cpu_time', figure(cpu, unit)], ...counters],
      });
      return counters.length === 0 || unit === '%';
    };
  },
  readJson({ benchmarks }, add) {
    const addRow = rowAdder(add);
    for (const run of objectsIn(benchmarks)) {
      if (typeof run.name !== 'string' || !('real_time' in run && 'time_unit' in run)) continue;
      addRow({ name: run.name, figures: jsonFigures(run) });
    }
  },
};
