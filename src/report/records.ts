import type { Iteration } from '../engine/result.ts';
import type { Plan } from '../plan/plan.ts';

export const FORMAT_NAME = 'bisector-report';
export const FORMAT_VERSION = 1;

export interface HeaderRecord {
  type: 'header';
  format: typeof FORMAT_NAME;
  version: number;
  /** ISO 8601. */
  created: string;
  description: string;
  commit: string | null;
  subject: string | null;
  plan: Plan;
}

/** A piece of a stream of bytes: a trial's output, or a stored file. */
export interface OutputRecord {
  type: 'output';
  stream: string;
  text?: string;
  base64?: string;
}

export interface IterationRecord extends Iteration {
  type: 'iteration';
  worker?: string;
}

export type JournalRecord = HeaderRecord | OutputRecord | IterationRecord;
