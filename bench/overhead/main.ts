// Measures whole processes side by side. Name some benchmarks to run only those.
import { cpus } from 'node:os';
import { iterations, longRun, startup, workers } from './loop.ts';
import { Bench, row } from './measure.ts';
import { cases, longReport, output } from './volume.ts';

const BENCHMARKS = { startup, iterations, longRun, output, longReport, cases, workers };

const chosen = process.argv.slice(2);
const unknown = chosen.find((name) => !(name in BENCHMARKS));
if (unknown) throw new Error(`No benchmark "${unknown}". There are: ${Object.keys(BENCHMARKS)}`);

console.log(`Node ${process.versions.node}, ${cpus().length} × ${cpus()[0]?.model}\n`);
row('Work', 'Measured', "LISA's bisector");
row('---', '---', '---');
for (const [name, run] of Object.entries(BENCHMARKS)) {
  if (chosen.length > 0 && !chosen.includes(name)) continue;
  const bench = new Bench();
  await run(bench).finally(() => bench.remove());
}
