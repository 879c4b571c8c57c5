// The data embedded in the HTML page. Both sides import this, so it uses neither Node nor the DOM.
import type { Overview } from '../digest/model.ts';
import type { FailureRate } from '../rates.ts';

/** What a cell of the grid can show, from the least to the most in need of attention. */
export const MARKS = [
  'absent',
  'skipped',
  'none',
  'good',
  'measured',
  'yield',
  'flaky',
  'ignored',
  'undecided',
  'untestable',
  'bad',
  'error',
  'abort',
] as const;
export type Mark = (typeof MARKS)[number];

export function isProblem(mark: Mark): boolean {
  return MARKS.indexOf(mark) >= MARKS.indexOf('untestable');
}

const FIRST_LETTER = 'a'.charCodeAt(0);

export function letterOf(mark: Mark): number {
  return FIRST_LETTER + MARKS.indexOf(mark);
}

export function markAt({ marks }: Row, column: number): Mark {
  return MARKS[marks.charCodeAt(column) - FIRST_LETTER] ?? 'absent';
}

/** A top-level iteration. */
export interface Column {
  n: number;
  mark: Mark;
  worker?: string;
  /** An index into `PageHunt.commits`. A run with a revert has `reverted` instead. */
  commit?: number;
  /** An index into `PageHunt.reverted`. */
  reverted?: number;
}

/** A step, or one of its test cases. */
export interface Row {
  name: string;
  /** Indexes `PageData.steps`. */
  step: number;
  isCase: boolean;
  /** A letter for each column: see `markAt`. */
  marks: string;
  rate?: FailureRate;
}

export interface PageStep {
  name: string;
  label: string;
  depth: number;
  isMacro: boolean;
  command?: string;
  better?: string;
  /** What a custom class's own `report` said. */
  text?: string;
}

/** One execution of a step. */
export interface PageResult {
  step: number;
  column: number;
  label: string;
  mark: Mark;
  seconds: number;
  value?: number;
  unit?: string;
  reason?: string;
  artifact?: string;
  /** `stream` is absent where nothing was printed. */
  trials: { ending: string; stream?: string }[];
  /** What each service printed meanwhile. */
  services?: { name: string; stream: string }[];
  /** Cases other than plain passes. `text` indexes `PageData.texts`; it is absent past the limit. */
  cases: { row: number; mark: Mark; text?: number }[];
}

/** The streams of a result's trials, and then those of its services. */
export function streamsOf({ trials, services = [] }: PageResult): (string | undefined)[] {
  return [...trials, ...services].map(({ stream }) => stream);
}

export interface PageGroup {
  step: number;
  message: string;
  excerpt: string;
  cases: string;
  /** Indexes `PageData.results`. */
  results: number[];
}

export interface Logs {
  /** The logs within the size limits. `cut` means that only the end of the log is here. */
  kept: [stream: string, log: { text: string; cut: boolean }][];
  total: number;
  bytesEach: number;
  bytesInAll: number;
}

export interface PageCommit {
  id: string;
  subject: string;
  probability: number;
  /** Which end it is, if it is one. */
  end?: string;
  /** Absent if the hunt never checked out this commit. */
  seen?: { evidence: string; rate?: FailureRate; median?: number; untestable: boolean };
}

export interface PageHunt {
  /** What is tested, such as "commit". */
  noun: string;
  revertedTitle: string;
  /** The good end first. */
  commits: PageCommit[];
  /** The trees that were tested with a commit reverted. */
  reverted: { name: string; evidence: string }[];
  culprits: number[];
  /** The culprit's patch. `command` shows all of it, and is there only if some is left out. */
  diff?: { text: string; command?: string };
  /** False if no commit is suspected, as when both ends behave alike. Probabilities are then hidden. */
  hasSuspects: boolean;
  /** `step` indexes `PageData.steps`, or is -1 if a filter has left it out. */
  metric?: { name: string; step: number; threshold?: number; unit?: string };
}

export interface PageData {
  version: string;
  overview: Overview;
  steps: PageStep[];
  columns: Column[];
  rows: Row[];
  /** By column, then in the order of the steps. */
  results: PageResult[];
  texts: string[];
  groups: PageGroup[];
  groupsLeftOut: number;
  workers: { name: string; iterations: number; rate?: FailureRate; note: string }[];
  logs: Logs;
  hunt?: PageHunt;
}
