// A report is stored as a journal: an append-only list of these records. See docs/reference/report-format.md.

import { version as bisectorVersion } from '../../package.json';
import type { PoolEnding } from '../engine/pool.ts';
import type { Decision } from '../model/hunt-decisions.ts';
import type { HuntResult } from '../model/hunt-result.ts';
import type { CommitRange } from '../model/hunt-settings.ts';
import type { Plan } from '../model/plan.ts';
import type { Iteration } from '../model/result.ts';

export const FORMAT_NAME = 'bisector-report';
export const FORMAT_VERSION = 3;

export interface HeaderRecord {
  type: 'header';
  format: typeof FORMAT_NAME;
  /** Of the format. */
  version: number;
  /** Of the program that started the report. Absent before 1.1.0, and in a report from LISA. */
  bisectorVersion?: string;
  /** ISO 8601. */
  created: string;
  description: string;
  commit: string | null;
  subject: string | null;
  plan: Plan;
  /** The commits of a hunt. */
  range?: CommitRange;
  /** In a cached conversion of a LISA report, the SHA-256 of that report. */
  convertedFrom?: string;
}

/** Replaces the plan. `edit` and `--resume` write it. */
export interface AmendmentRecord {
  type: 'amendment';
  date: string;
  resumed: boolean;
  /** With `resumed`: the version of the program that went on. Absent before 1.1.0. */
  bisectorVersion?: string;
  plan: Plan;
  description?: string;
  /** Replaces the header's range, once a hunt with no --good has found a good end. */
  range?: CommitRange;
}

/**
 * A piece of a stream of bytes: a trial's output, or a stored file. A stream that no other record
 * names is from an iteration that was cut short.
 */
export interface OutputRecord {
  type: 'output';
  stream: string;
  text?: string;
  base64?: string;
}

export interface IterationRecord extends Iteration {
  type: 'iteration';
  /** The position among the file's iteration records, from 1. A gap reveals a lost line. */
  seq?: number;
  worker?: string;
}

export interface RetirementRecord {
  type: 'retirement';
  worker: string;
  reason: string;
  /** The part of an iteration that the worker had run before another worker took it over. */
  unfinished?: Iteration;
}

/** Iterations of a hunt that stay listed, but no longer count. */
export interface DiscardRecord {
  type: 'discard';
  iterations: number[];
  reason: string;
}

/** Says where an artifact was uploaded after its iteration was written. */
export interface UploadRecord {
  type: 'upload';
  path: string;
  url: string;
}

export interface DecisionRecord {
  type: 'decision';
  decision: Decision;
}

export interface AnswerRecord extends HuntResult {
  type: 'answer';
}

export interface EndRecord {
  type: 'end';
  date: string;
  ending: PoolEnding;
  /** Why the run aborted, if no step's verdict caused it. */
  abort?: string;
  /** HEAD moved during the run, so a resumed run must not count the earlier iterations. */
  headMoved?: boolean;
}

export type JournalRecord =
  | HeaderRecord
  | AmendmentRecord
  | OutputRecord
  | IterationRecord
  | RetirementRecord
  | DiscardRecord
  | UploadRecord
  | DecisionRecord
  | AnswerRecord
  | EndRecord;

export function newHeader(
  fields: Pick<HeaderRecord, 'description' | 'commit' | 'subject' | 'plan' | 'range'>,
): HeaderRecord {
  const created = new Date().toISOString();
  return {
    type: 'header',
    format: FORMAT_NAME,
    version: FORMAT_VERSION,
    bisectorVersion,
    created,
    ...fields,
  };
}
