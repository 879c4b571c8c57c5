// Collects the results of benchmark tools from a command's output, and picks one figure.

import { briefList } from '../../util/format.ts';
import { median } from '../../util/stats/quantile.ts';
import { suggest } from '../../util/suggest.ts';
import { convert, type Quantity } from '../../util/units.ts';
import { type Benchmark, type BenchmarkFormat, isFields } from './benchmark-format.ts';
import { criterion } from './criterion.ts';
import { goBench } from './go-bench.ts';
import { googleBenchmark } from './google-benchmark.ts';
import { hyperfine } from './hyperfine.ts';
import { perfStat } from './perf-stat.ts';
import { pytestBenchmark } from './pytest-benchmark.ts';
import { time } from './time.ts';

const FORMATS = [hyperfine, time, googleBenchmark, goBench, criterion, pytestBenchmark, perfStat];

const MAX_TEXT_LINE = 2048;
const MAX_JSON_LENGTH = 64 << 20;
const MAX_RESULTS = 200_000;

interface Result extends Benchmark {
  format: BenchmarkFormat;
  fromJson: boolean;
}

export type Selected = { quantity: Quantity; unitVaries: boolean } | { problem: string };

const quoted = (names: Iterable<string>): string =>
  briefList([...names].map((name) => `"${name}"`));

/** The median of one figure over the repetitions of a benchmark. */
function figureOf(results: readonly [Result, ...Result[]], wanted: string | undefined): Selected {
  const [{ name, figures, format, fromJson }] = results;
  const key = (wanted ?? figures[0]?.[0])?.toLowerCase();
  const values: number[] = [];
  let unit: string | undefined;
  for (const result of results) {
    const [first] = result.figures;
    const found = result.figures.find(([label]) => label.toLowerCase() === key)?.[1];
    const failure = found ?? first?.[1];
    if (typeof failure === 'string') return { problem: `"${name}" has no value: ${failure}` };
    if (typeof found !== 'object') {
      const known = quoted(result.figures.map(([label]) => label));
      return { problem: `"${name}" has no figure "${wanted ?? key}", only ${known}` };
    }
    unit ??= found.unit;
    const value = convert(found, unit);
    if (value === undefined) return { problem: `"${name}" is in both ${unit} and ${found.unit}` };
    values.push(value);
  }
  const quantity = { value: Number(median(values).toPrecision(15)), unit: unit ?? '' };
  return { quantity, unitVaries: !!format.scalesUnits && !fromJson && unit !== 'ns/iter' };
}

export class BenchmarkReader {
  readonly #results: Result[] = [];
  readonly #readers = FORMATS.map((format) => ({
    format,
    read: format.readText((benchmark) => this.#add(benchmark, format, false)),
  }));
  /** The formats that claimed a line as part of their ending, with no other number after it. */
  #endings: BenchmarkFormat[] = [];
  /** The last number printed, if a tool has read it as one of its figures. */
  lastFigure: Quantity | undefined;
  #json: string | undefined;

  #add(benchmark: Benchmark, format: BenchmarkFormat, fromJson: boolean): void {
    this.lastFigure = benchmark.lastOnLine;
    if (this.#results.length <= MAX_RESULTS) this.#results.push({ ...benchmark, format, fromJson });
  }

  /** Takes a line without colours. */
  read(printed: string): void {
    // Progress messages are overwritten after a carriage return.
    const line = printed.slice(printed.lastIndexOf('\r') + 1).trimEnd();
    const endings: BenchmarkFormat[] = [];
    const hasNumber = /\d/.test(line);
    if (hasNumber) this.lastFigure = undefined;
    for (const { format, read } of line.length <= MAX_TEXT_LINE ? this.#readers : []) {
      if (read(line)) endings.push(format);
    }
    if (hasNumber || endings.length > 0) this.#endings = endings;
    this.#collectJson(line);
  }

  /** A document is one line, or is indented between two braces at the margin. */
  #collectJson(line: string): void {
    if (line.startsWith('{')) this.#json = '';
    if (this.#json === undefined) return;
    this.#json += line;
    const ends = /^[{}]/.test(line) && line.trimEnd().endsWith('}');
    if (ends) this.#readJson(this.#json);
    if (ends || this.#json.length > MAX_JSON_LENGTH) this.#json = undefined;
  }

  #readJson(text: string): void {
    let document: unknown;
    try {
      // Google Benchmark writes NaN and Infinity, which JSON does not have.
      document = JSON.parse(text.replace(/(?<=": )-?(NaN|Infinity)\b/g, 'null'));
    } catch {
      return;
    }
    if (!isFields(document)) return;
    for (const format of FORMATS) {
      format.readJson?.(document, (benchmark) => {
        this.#add(benchmark, format, true);
        this.#endings = [format];
      });
    }
  }

  /** The tool whose results were seen last, if any were. */
  get tool(): string | undefined {
    return this.#results.at(-1)?.format.tool;
  }

  get #ending(): BenchmarkFormat | undefined {
    return this.#endings.find((ending) => this.#results.some(({ format }) => format === ending));
  }

  /** Whether the output ends as a tool's does, so that its last number is not the result. */
  get endsWithTool(): boolean {
    return this.#endings.length > 0;
  }

  #candidates(name: string | undefined): Result[] {
    if (name === undefined) {
      const last = this.#ending ?? this.#results.at(-1)?.format;
      const own = this.#results.filter(({ format, derived }) => format === last && !derived);
      const main = own.filter((result) => result.name === last?.main);
      return main.length > 0 ? main : own;
    }
    // JSON has more digits than the text of the same results, and often a longer name.
    const tests: ((result: Result) => boolean | undefined)[] = [
      (result) => result.fromJson && (result.name === name || result.aliases?.includes(name)),
      (result) => result.name === name || result.aliases?.[0] === name,
      (result) => result.aliases?.includes(name),
    ];
    return tests.map((test) => this.#results.filter(test)).find(({ length }) => length > 0) ?? [];
  }

  /** Without a name, there must be only one benchmark, or one that is its tool's main result. */
  select(name: string | undefined, figure: string | undefined): Selected {
    if (this.#results.length > MAX_RESULTS) return { problem: 'it printed too many results' };
    const [idle] = this.#ending ? [] : this.#endings;
    if (idle && (name ?? figure) === undefined) {
      return {
        problem: `no benchmark ran: it ends as ${idle.tool} does, but with no result. To take another number, such as the time of its tests, set "pattern"`,
      };
    }
    const all = this.#candidates(name);
    const [first, ...others] = all.some(({ fromJson }) => fromJson)
      ? all.filter(({ fromJson }) => fromJson)
      : all;
    if (!first) return { problem: this.#describeMissing(name) };
    if (others.some((other) => other.format !== first.format)) {
      return { problem: `more than one tool printed "${name}"` };
    }
    const names = new Set([first, ...others].map((result) => result.name));
    if (names.size > 1) {
      const advice = 'Choose one with the option "benchmark"';
      return { problem: `${first.format.tool} measured ${quoted(names)}. ${advice}` };
    }
    // Two timings of `time` or `perf stat` are of different commands, and not repetitions.
    if (others.length > 0 && first.format.main) {
      return { problem: `${first.format.tool} printed "${first.name}" more than once` };
    }
    return figureOf([first, ...others], figure);
  }

  #describeMissing(name = ''): string {
    const names = [...new Set(this.#results.map((result) => result.aliases?.[0] ?? result.name))];
    if (names.length === 0) {
      return `it printed no result of ${FORMATS.map(({ tool }) => tool).join(', ')}`;
    }
    const advice = suggest(name, names);
    return `it has no benchmark "${name}", only ${quoted(names)}${advice && `.${advice}`}`;
  }
}
