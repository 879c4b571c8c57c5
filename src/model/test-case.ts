export const OUTCOMES = ['passed', 'failed', 'error', 'skipped', 'undecided'] as const;
export type CaseOutcome = (typeof OUTCOMES)[number];

/** One test case, whichever reader found it. Stored in the journal as it is. */
export interface TestCase {
  id: string;
  outcome: CaseOutcome;
  message?: string;
  details?: string;
  seconds?: number;
  /** What patterns match, where it differs from `id`: exekall's ID without its tags. */
  untaggedId?: string;
  /** Other names that patterns match: the one that the runner prints, and those of its groups. */
  aliases?: string[];
  uuid?: string;
  /** The class of the exception behind an error, then its base classes where they are known. */
  exceptions?: string[];
  /** Earlier attempts that failed, when the test runner itself retried the case. */
  failedAttempts?: { message?: string; details?: string }[];
}

export interface CaseResults {
  cases: TestCase[];
  /** Why cases may be missing: a cut-off file, a bail-out, fewer results than planned. */
  incomplete?: string;
  /** Why a runner that failed may have left out tests or failures, though the results it wrote are whole. */
  stoppedEarly?: string;
}
