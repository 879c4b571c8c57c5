import type { Quantity } from '../../util/units.ts';

/** One result of a benchmark. A benchmark that was repeated has several. */
export interface Benchmark {
  name: string;
  /** Other names that select it, which several benchmarks may share. */
  aliases?: string[];
  /** It is a statistic of another benchmark, so only its name selects it. */
  derived?: true;
  /** Its figures by name, the default one first. A text says why there is no such figure. */
  figures: [name: string, figure: Quantity | string][];
  /** The figure that ends its line, where the tool spells numbers in a way of its own. */
  lastOnLine?: Quantity;
}

export type AddBenchmark = (benchmark: Benchmark) => void;

/** How to read the output of one tool. */
export interface BenchmarkFormat {
  tool: string;
  /** The benchmark that is meant when none is named. */
  main?: string;
  /** The text gives each value in whichever unit suits its size. */
  scalesUnits?: true;
  /**
   * Returns a reader of lines. That returns true for a line that can end the tool's output, and
   * whose last number nobody would take for the result, such as a count of runs. That
   * includes the lines that the tool ends with if it had nothing to measure.
   */
  readText(add: AddBenchmark): (line: string) => boolean;
  /** Adds nothing for a document of another tool. */
  readJson?(document: Fields, add: AddBenchmark): void;
}

export type Fields = Record<string, unknown>;

export const isFields = (value: unknown): value is Fields =>
  typeof value === 'object' && value !== null;

export const objectsIn = (list: unknown): Fields[] =>
  Array.isArray(list) ? list.filter(isFields) : [];

/** The figures that a JSON object has under these keys. */
export function figuresIn(fields: Fields, keys: string[], unit: string): Benchmark['figures'] {
  return keys.flatMap((key) => {
    const value = fields[key];
    return typeof value === 'number' ? [[key, { value, unit }]] : [];
  });
}

/** A figure from digits with a decimal point, which is what a tool prints in every locale. */
export function figure(digits: string | undefined, unit = ''): Quantity | string {
  const value = Number(digits || Number.NaN);
  return Number.isFinite(value) ? { value, unit } : `"${digits}" is not a number`;
}
