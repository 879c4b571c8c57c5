/** Measures whole processes side by side. Usage: npm run bench -- [--write] [TABLE…] */
import { parseArgs } from 'node:util';
import { machine, type Row, runTables, type Table } from '../tables.ts';
import { iterations, longRun, startup, workers } from './loop.ts';
import { Bench, REFERENCE } from './measure.ts';
import { cases, longReport, output } from './volume.ts';

const { values, positionals } = parseArgs({
  options: { write: { type: 'boolean' } },
  allowPositionals: true,
});

const ALONE = ['Work', 'bisector'];
const COMPARED = REFERENCE ? [...ALONE, "LISA's bisector"] : ALONE;

function table(header: Row, ...benchmarks: ((bench: Bench) => AsyncIterable<Row>)[]): Table {
  async function* rows(): AsyncGenerator<Row> {
    yield header;
    for (const benchmark of benchmarks) {
      const bench = new Bench();
      try {
        for await (const row of benchmark(bench))
          yield header.map((_, column) => row[column] ?? '');
      } finally {
        bench.remove();
      }
    }
  }
  return { rows, caption: machine() };
}

await runTables(
  {
    loop: table(COMPARED, startup, iterations),
    output: table(COMPARED, output),
    size: table(ALONE, longRun, longReport, cases),
    workers: table(ALONE, workers),
  },
  {
    page: new URL('README.md', import.meta.url),
    names: positionals,
    write: values.write,
    command: (name) => `npm run bench -- --write ${name}`,
  },
);
