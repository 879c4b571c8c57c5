// What a result format implements. `reader.ts` lists the formats and feeds them.

import type { CaseResults } from '../model/test-case.ts';
import type { Piece } from './scanner.ts';

export interface ResultFormat {
  /** The name that messages use. */
  name: string;
  /** For a format that is not made of lines: the mark at which `openDocument` is called. */
  documentStart?: RegExp;
  createReader(): FormatReader;
}

/** A kind of failure that some results cannot show. `runner-output.ts` tries to rule it out. */
export type BlindSpot =
  /** The JUnit XML of jest and vitest lacks a file that did not load, or an unhandled error. */
  | 'outside-tests'
  /** No Go test started after a failure, which is also how -failfast looks. */
  | 'fail-fast'
  /** node --test counts a failed parent, but does not list it. */
  | 'node-parent'
  /** node --test takes the death of a file's process for the failure of an earlier test. */
  | 'node-process';

/** Results, with what is needed to check them against the runner's output. That is not stored. */
export interface ReadResults extends CaseResults {
  blindSpots?: BlindSpot[];
  /** Failures beyond the first of a case, as of its subtests. A runner's totals may count them. */
  extraFailures?: number;
}

export interface FoundResults extends ReadResults {
  /** Other output could look like this, so it counts only if no other format is found. */
  isTentative?: boolean;
}

/** Reads one stream, which may hold any other output too. It never throws. */
export interface FormatReader {
  /** Takes each line, without colours. The last one is not whole if it has no line end. */
  readLine(line: string, isWhole: boolean): void;
  /** Whether a line that starts like this is the format's own, whatever document it quotes. */
  owns?(start: string): boolean;
  /** Takes over the stream at `documentStart`, or declines by returning undefined. */
  openDocument?(at: DocumentStart): DocumentReader | undefined;
  /** Returns undefined if the stream held nothing in this format. */
  end(): FoundResults | undefined;
}

export interface DocumentStart {
  /** The text before the mark, on its line. */
  before: string;
  mark: string;
  /** Whether the first bytes of the stream showed its encoding. */
  isUnicode: boolean;
}

export interface DocumentReader {
  /** The delimiters that can end the next piece. */
  readonly marks: RegExp;
  /** Returns whether the document is over. */
  read(piece: Piece): boolean;
  /** The stream ended inside the document. */
  cutOff(rest: string): void;
}

/** Joins the results of several documents. The first reason of each kind stands for all. */
export function concatResults(parts: readonly ReadResults[]): ReadResults {
  const incomplete = parts.find((part) => part.incomplete)?.incomplete;
  const stoppedEarly = parts.find((part) => part.stoppedEarly)?.stoppedEarly;
  const blindSpots = [...new Set(parts.flatMap((part) => part.blindSpots ?? []))];
  const extraFailures = parts.reduce((sum, part) => sum + (part.extraFailures ?? 0), 0);
  return {
    cases: parts.flatMap((part) => part.cases),
    ...(incomplete && { incomplete }),
    ...(stoppedEarly && { stoppedEarly }),
    ...(blindSpots.length > 0 && { blindSpots }),
    ...(extraFailures > 0 && { extraFailures }),
  };
}
