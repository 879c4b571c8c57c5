// Counts each worker's results, and finds workers whose failure rate is unlike the others'.
import { iterationVerdict } from '../model/merge-verdicts.ts';
import type { IterationRecord } from '../report/records.ts';
import type { Summary } from '../report/summary.ts';
import { fisherExact, stratifiedTest, type Table } from '../util/stats/significance.ts';

/** The accepted chance, for a whole report, of flagging a worker that is like the others. */
const FALSE_ALARM = 0.01;

export interface WorkerSummary {
  name: string;
  iterations: number;
  good: number;
  bad: number;
  /** Why it was retired, if it was. */
  retired: string | null;
  /** Its failure rate differs from that of the others by more than chance. */
  standsApart: boolean;
}

/** Tests one worker against the rest within each commit, as a hunt's workers get different ones. */
function pValue(name: string, iterations: readonly IterationRecord[]): number {
  const tables = new Map<string, Table>();
  for (const { worker, commit, revert, narrowing, results } of iterations) {
    const tree = `${commit} ${revert} ${narrowing}`;
    const table = tables.get(tree) ?? [0, 0, 0, 0];
    const [failures, runs] = worker === name ? ([0, 1] as const) : ([2, 3] as const);
    table[failures] += Number(iterationVerdict(results) === 'bad');
    table[runs]++;
    tables.set(tree, table);
  }
  const [only, ...others] = tables.values();
  return only && others.length === 0 ? fisherExact(...only) : stratifiedTest([...tables.values()]);
}

/**
 * Flags the worker with the lowest p-value if p × workers ≤ FALSE_ALARM, removes it and repeats.
 * Testing all at once would not do: next to one bad board, every worker differs from "the rest".
 */
function markOutliers(workers: readonly WorkerSummary[], decided: IterationRecord[]): void {
  const rate = ({ good, bad }: WorkerSummary): number => bad / (good + bad);
  let left = workers.filter(({ good, bad }) => good + bad > 0).sort((a, b) => rate(b) - rate(a));
  let iterations = decided;
  while (left.length > 1) {
    const tested = left.map((worker) => ({ worker, p: pValue(worker.name, iterations) }));
    // In a tie, which two workers always are in, the one that fails more is chosen.
    const { worker, p } = tested.reduce((best, next) => (next.p < best.p * 0.999 ? next : best));
    if (p * workers.length > FALSE_ALARM) return;
    worker.standsApart = true;
    left = left.filter((other) => other !== worker);
    iterations = iterations.filter((iteration) => iteration.worker !== worker.name);
  }
}

/** Returns an empty list if the run had a single, unnamed worker. */
export function summarizeWorkers({ iterations, report }: Summary): WorkerSummary[] {
  const workers = new Map<string, WorkerSummary>();
  const named = (name: string): WorkerSummary => {
    const fresh = { name, iterations: 0, good: 0, bad: 0, retired: null, standsApart: false };
    const worker = workers.get(name) ?? fresh;
    workers.set(name, worker);
    return worker;
  };
  const decided: IterationRecord[] = [];
  for (const iteration of iterations) {
    if (iteration.worker === undefined) continue;
    const worker = named(iteration.worker);
    const verdict = iterationVerdict(iteration.results);
    worker.iterations++;
    if (verdict !== 'good' && verdict !== 'bad') continue;
    worker[verdict]++;
    decided.push(iteration);
  }
  for (const { worker, reason, unfinished } of report.retirements) {
    named(worker).retired = unfinished ? `${reason} in iteration ${unfinished.n}` : reason;
  }
  const all = [...workers.values()];
  markOutliers(all, decided);
  return all.sort((first, second) =>
    first.name.localeCompare(second.name, 'en', { numeric: true }),
  );
}
