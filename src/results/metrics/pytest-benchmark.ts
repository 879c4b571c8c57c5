import {
  type Benchmark,
  type BenchmarkFormat,
  figure,
  figuresIn,
  isFields,
  objectsIn,
} from './benchmark-format.ts';

const HEADER = /^Name \(time in (\S+)\) +(.*)$/;
/** A column's title, with its unit if it has one of its own: `OPS (Kops/s)`. */
const TITLE = /(\w+)(?: \((\S+)\))?/g;
/** How a cell compares with the best of its column, such as `(1.14)`. */
const RATIO = / \((?:>?[\d.]+|inf)\)/g;
const ENDING =
  /^[= ]*(?:\d+ (?:passed|skipped|deselected|x?failed|xpassed|warnings?)\b.*|no tests ran) in [\d.]+s|^ {2}OPS: Operations Per Second/;
const TIMES = ['mean', 'median', 'min', 'max'];

export const pytestBenchmark: BenchmarkFormat = {
  tool: 'pytest-benchmark',
  scalesUnits: true,
  readText(add) {
    let columns: { title: string; unit: string | undefined }[] = [];
    let rules = 0;
    return (line) => {
      const [, timeUnit, titles] = HEADER.exec(line) ?? [];
      if (titles) {
        rules = 0;
        columns = [...titles.toLowerCase().matchAll(TITLE)].map(({ 1: title = '' }) => {
          const rate = /\((\S+\/s)\)/.exec(titles)?.[1] ?? 'ops/s';
          const unit = TIMES.includes(title) ? timeUnit : undefined;
          return { title, unit: title === 'ops' ? rate : unit };
        });
      } else if (/^-{10,}$/.test(line)) rules++;
      else if (rules === 1 && columns.length > 0) {
        const words = line.replace(RATIO, '').trim().split(/ +/);
        const cells = words.splice(-columns.length);
        const figures: Benchmark['figures'] = [...TIMES, 'ops'].flatMap((wanted) => {
          const index = columns.findIndex(({ title }) => title === wanted);
          const digits = cells[index]?.replaceAll(',', '');
          return digits ? [[wanted, figure(digits, columns[index]?.unit)]] : [];
        });
        // With --benchmark-compare, the rows of this run are marked NOW.
        const name = words.join(' ').replace(/ \(NOW\)$/, '');
        add({ name, figures });
      }
      return ENDING.test(line);
    };
  },
  readJson({ benchmarks }, add) {
    for (const { name, fullname, stats } of objectsIn(benchmarks)) {
      if (typeof fullname !== 'string' || !isFields(stats)) continue;
      const figures = [...figuresIn(stats, TIMES, 's'), ...figuresIn(stats, ['ops'], 'ops/s')];
      add({ name: fullname, aliases: [String(name)], figures });
    }
  },
};
