import {
  type AddBenchmark,
  type Benchmark,
  type BenchmarkFormat,
  figure,
  figuresIn,
  objectsIn,
} from './benchmark-format.ts';

const HEADING = /^Benchmark #?\d+: (.*)$/;
const TIME = /^ {2}Time \((?:mean ± σ|abs ≡)\): +(\S+) (\S+)/;
const CPU = /\[User: (\S+) (\S+), System: (\S+) (\S+)\]/;
const RANGE = /^ {2}Range \(min … max\): +(\S+) (\S+) … +(\S+) (\S+)/;
const REMARK = /^ {2}Warning: |^ +[\d.]+ (± +[\d.]+ )?times (faster|slower) than |^Summary$/;
const MARKUP_HEADER = /^\| Command +\| +Mean \[(\S+)\] \|/;
const MARKUP_ROW = /^\| [`=](.*)[`=] +\| +([\d.]+)[^|]*\| +([\d.]+) \| +([\d.]+) \|[^|]*\|$/;
const CSV_HEADER = 'command,mean,stddev,median,user,system,min,max';
const CSV_ROW = /^"?(.*?)"?,([\d.e-]+),(?:[\d.e-]+,){4}([\d.e-]+),([\d.e-]+)(?:,|$)/;

/** Reads the tables of --export-markdown, -orgmode and -csv. Returns whether a line is a row. */
function tableReader(add: AddBenchmark): (line: string) => boolean {
  let table: { row: RegExp; unit: string } | undefined;
  return (line) => {
    const markupUnit = MARKUP_HEADER.exec(line)?.[1];
    if (markupUnit) table = { row: MARKUP_ROW, unit: markupUnit };
    if (line.startsWith(CSV_HEADER)) table = { row: CSV_ROW, unit: 's' };
    const [, name, ...cells] = table?.row.exec(line) ?? [];
    if (name === undefined) return false;
    const keys = ['mean', 'min', 'max'];
    add({ name, figures: keys.map((key, index) => [key, figure(cells[index], table?.unit)]) });
    return true;
  };
}

export const hyperfine: BenchmarkFormat = {
  tool: 'hyperfine',
  scalesUnits: true,
  readText(add) {
    let name = '';
    let figures: Benchmark['figures'] = [];
    const addPair = (match: RegExpExecArray | null, first: string, second: string): void => {
      if (!match) return;
      figures.push([first, figure(match[1], match[2])], [second, figure(match[3], match[4])]);
    };
    // A table after the text repeats its results.
    const readRow = tableReader((row) => name === '' && add(row));
    return (line) => {
      if (readRow(line)) return true;
      name = HEADING.exec(line)?.[1] ?? name;
      const [time, range] = [TIME.exec(line), RANGE.exec(line)];
      // Without its heading, the line was picked out by the user's own filter.
      if (name === '') return false;
      if (time) {
        figures = [['mean', figure(time[1], time[2])]];
        addPair(CPU.exec(line), 'user', 'system');
        add({ name, figures });
      }
      addPair(range, 'min', 'max');
      return !!time || !!range || REMARK.test(line);
    };
  },
  readJson({ results }, add) {
    for (const result of objectsIn(results)) {
      if (typeof result.command !== 'string' || !Array.isArray(result.times)) continue;
      const keys = ['mean', 'median', 'min', 'max', 'user', 'system'];
      add({ name: result.command, figures: figuresIn(result, keys, 's') });
    }
  },
};
