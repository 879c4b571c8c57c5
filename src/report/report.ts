import type { Decision } from '../model/hunt-decisions.ts';
import type { HuntResult } from '../model/hunt-result.ts';
import type { Plan } from '../model/plan.ts';
import type { Trial } from '../model/result.ts';
import { UserError } from '../util/errors.ts';
import { openSource, type Source } from './decompress.ts';
import { readRecords } from './reader.ts';
import type {
  EndRecord,
  HeaderRecord,
  IterationRecord,
  JournalRecord,
  RetirementRecord,
} from './records.ts';
import { recoverUnits } from './recover-units.ts';
import type { ScanEnd } from './scan.ts';

/** A journal with its amendments applied. Output stays on disk: see `streams.ts`. */
export interface Report {
  /** The path to show to the user. `source.path` differs if it was downloaded or converted. */
  path: string;
  source: Source;
  tail: ScanEnd;
  header: HeaderRecord;
  /** The version of bisector at each `--resume`, or null where it recorded none. */
  resumedBy: (string | null)[];
  description: string;
  plan: Plan;
  /** Sorted by iteration number, not by when they ended. */
  iterations: IterationRecord[];
  /** Iterations that are listed but no longer decide: aborts before a resume, and a hunt's discards. */
  superseded: Set<number>;
  retirements: RetirementRecord[];
  /** URLs by the path of an artifact. */
  uploads: Map<string, string>;
  /** What a hunt has decided, in that order. */
  decisions: Decision[];
  /** The result of a hunt. */
  answer?: HuntResult;
  /** Absent while the run goes on, and if it was killed. */
  end: EndRecord | undefined;
}

/**
 * Marks the iterations that stop counting on `--resume`: the aborted ones, or all of them if HEAD
 * had moved. Returns how many it marked.
 */
export function supersede(report: Pick<Report, 'iterations' | 'superseded' | 'end'>): number {
  const before = report.superseded.size;
  for (const { n, results } of report.iterations) {
    const aborted = results.some(({ verdict }) => verdict === 'abort');
    if (aborted || report.end?.headMoved) report.superseded.add(n);
  }
  return report.superseded.size - before;
}

const SILENT_SUCCESS: Trial[] = [{ exit: 0 }];

/** Makes all silent successes share one `trials` array, which saves a third of the memory. */
function compact(iteration: IterationRecord): IterationRecord {
  for (const result of iteration.results) {
    const only = result.trials?.length === 1 ? result.trials[0] : undefined;
    if (only?.exit === 0 && only.output === undefined) result.trials = SILENT_SUCCESS;
  }
  return iteration;
}

/** Before format version 3, an iteration had at most one revert, and stored it as text. */
function withListOfReverts(iteration: IterationRecord): IterationRecord {
  if (typeof iteration.revert === 'string') iteration.revert = [iteration.revert];
  return iteration;
}

/** Before format version 3, only the answer held the proof. It must outlast a resume too. */
function keepProof({ decisions }: Pick<Report, 'decisions'>, answer: HuntResult): void {
  if (answer.proof.method !== 'none' && decisions.length === 0)
    decisions.push({ kind: 'proof', result: answer });
}

function apply(report: Omit<Report, 'tail'>, record: JournalRecord): void {
  if (record.type === 'iteration') report.iterations.push(compact(withListOfReverts(record)));
  else if (record.type === 'decision') report.decisions.push(record.decision);
  else if (record.type === 'retirement') report.retirements.push(record);
  else if (record.type === 'upload') report.uploads.set(record.path, record.url);
  else if (record.type === 'discard') for (const n of record.iterations) report.superseded.add(n);
  else if (record.type === 'end') report.end = record;
  else if (record.type === 'answer') {
    const { type: _type, ...answer } = record;
    report.answer = answer;
    keepProof(report, answer);
  } else if (record.type === 'header') {
    throw new UserError(`${report.source.path} holds more than one report, one after the other.`);
  } else if (record.type === 'amendment') {
    report.plan = record.plan;
    report.description = record.description ?? report.description;
    if (record.range) report.header = { ...report.header, range: record.range };
    if (!record.resumed) return;
    report.resumedBy.push(record.bisectorVersion ?? null);
    supersede(report);
    report.end = undefined;
    report.answer = undefined;
  }
}

export function noHeader(path: string): UserError {
  return new UserError(`${path} holds no complete record: its run ended before it had begun.`);
}

export async function loadJournal(path: string): Promise<Report> {
  const source = openSource(path);
  let report: Omit<Report, 'tail'> | undefined;
  const tail = await readRecords(source, (record) => {
    if (report) apply(report, record);
    else if (record.type === 'header') {
      report = {
        path,
        source,
        header: record,
        resumedBy: [],
        description: record.description,
        plan: record.plan,
        iterations: [],
        superseded: new Set(),
        retirements: [],
        uploads: new Map(),
        decisions: [],
        end: undefined,
      };
    }
  });
  if (!report) throw noHeader(path);
  report.iterations.sort((first, second) => first.n - second.n);
  await recoverUnits(report);
  return { ...report, tail };
}
