import {
  type Benchmark,
  type BenchmarkFormat,
  figure,
  figuresIn,
  isFields,
} from './benchmark-format.ts';

/** The middle of three values is the estimate. A long name has the line before to itself. */
const ESTIMATE = /^(.*?) ?(time|thrpt): +\[\S+ +\S+ +([\d.]+) +([A-Za-zµμ/]+) +\S+ +\S+\]$/;
/** What `--output-format bencher` and Rust's own harness print. */
const BENCHER = /^test (.*?) \.\.\. bench: +([\d,.]+) (ns\/iter) /;
const REMARK =
  /^Found \d+ outliers |^ +\d+ \([\d.]+%\) (low|high) |^ +(change|time|thrpt): +\[|^test result: ok/;
/** What cargo says before each program, which is the last line if that has nothing to measure. */
const PROGRAM = /^ +Running .*\/deps\/\S+-[\da-f]{16}\)?$/;

export const criterion: BenchmarkFormat = {
  tool: 'Criterion',
  scalesUnits: true,
  readText(add) {
    let previous = '';
    let figures: Benchmark['figures'] = [];
    return (line) => {
      const [, name = '', kind, digits, unit] = ESTIMATE.exec(line) ?? [];
      if (kind === 'time') {
        figures = [['time', figure(digits, unit)]];
        add({ name: name.trim() || previous, figures });
      } else if (kind) figures.push(['thrpt', figure(digits, unit)]);
      const [, test, time = '', perIteration] = BENCHER.exec(line) ?? [];
      if (test) {
        const value = figure(time.replaceAll(',', ''), perIteration);
        add({ name: test.trim(), figures: [['time', value]] });
      }
      if (!line.startsWith('Benchmarking ')) previous = line.trim();
      return !!kind || !!test || REMARK.test(line) || PROGRAM.test(line);
    };
  },
  // The messages of cargo-criterion.
  readJson({ reason, id, typical }, add) {
    if (reason !== 'benchmark-complete' || typeof id !== 'string' || !isFields(typical)) return;
    const [estimate] = figuresIn(typical, ['estimate'], String(typical.unit));
    if (estimate) add({ name: id, figures: [['time', estimate[1]]] });
  },
};
