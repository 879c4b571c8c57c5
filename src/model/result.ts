import type { Rewrite } from './file-changes.ts';
import type { TestCase } from './test-case.ts';
import type { Verdict } from './verdict.ts';

/** One attempt at a command. */
export interface Trial {
  /** Null after a timeout or a signal. */
  exit: number | null;
  signal?: string;
  timedOut?: true;
  /** A crash or a service's fault ended it. The result's `reason` says which. */
  cutShort?: true;
  /** The stream that holds its output; absent when it printed nothing. */
  output?: string;
}

/** Where the files that a step left behind are now. */
export interface Artifact {
  path: string;
  url?: string;
}

/** A kernel's report of its own fault. */
export interface Crash {
  /** The same for each occurrence of one bug, such as "KASAN: use-after-free in foo". */
  title: string;
  trace: string;
  /** It came before the board was up. */
  boot?: true;
}

/** What a service printed while a step ran. */
export interface ServiceLog {
  /** The service's id in the plan. */
  step: number;
  output: string;
}

/** What a build made, of the `outputs` that it declares. */
export interface BuildOutputs {
  /** The same for two builds whose outputs are byte for byte the same. */
  digest: string;
  /** They were put into the cache, or came from it in place of a build. */
  cache?: 'kept' | 'restored';
}

/** What one execution of a step gave. */
export interface StepResult {
  /** The step's id in the plan. */
  step: number;
  verdict: Verdict;
  seconds: number;
  trials?: Trial[];
  /** Why the verdict is not simply what the exit code means for this class. */
  reason?: string;
  /** The step had nothing to do in this iteration. */
  skipped?: true;
  /** It was skipped because it is a `once` step that has already succeeded. */
  done?: true;
  /** It is an `always` step, or inside one, so it says nothing about the commit. */
  cleanup?: 'succeeded' | 'failed';
  /** A crash or a service's fault decided the verdict. Only `always` steps ran after it. */
  endsIteration?: true;
  crash?: Crash;
  services?: ServiceLog[];
  /** A macro's own iterations. */
  iterations?: Iteration[];
  /** A metric's value. */
  value?: number;
  /** The unit of `value`, which is the same throughout a report. Empty for a plain number. */
  unit?: string;
  /** The unit that the command printed, if `value` was converted from it. */
  printedUnit?: string;
  cases?: TestCase[];
  /** Why `cases` may lack some. */
  incomplete?: string;
  /** Why a runner that failed may have left out tests or failures. */
  stoppedEarly?: string;
  artifact?: Artifact;
  outputs?: BuildOutputs;
  /** It ran before its iteration, in a spare worktree, and took this long with the checkout. */
  secondsAhead?: number;
  /** The stream that holds exekall's ValueDB. */
  database?: string;
  /** Whatever a custom step chose to keep. */
  data?: unknown;
}

/**
 * Why a hunt ran an iteration. A hunt for a slowdown measures both ends before its search
 * (`threshold`) and after it (`recheck`). A `check` asks whether one commit has the failure.
 */
export const PURPOSES = ['threshold', 'search', 'recheck', 'check', 'proof'] as const;
export type Purpose = (typeof PURPOSES)[number];

/** A file in which a revert conflicts. */
export interface Conflict {
  path: string;
  /** The later commits that touch those lines. Absent if they are not known, or are very many. */
  commits?: string[] | undefined;
}

/** The checkout that starts a hunt's visit to a commit. */
export interface CheckoutResult {
  seconds: number;
  /** Whether any --patch applied, where one was given. */
  patched?: boolean;
  /** The numbers, from 1, of the patches that did not fit, where others did. */
  unfitPatches?: number[];
  /**
   * What became of the job's revert. It is `empty` if it would change no file. Where it conflicts,
   * it is `partly` if the rest was undone, and `conflict` if nothing was left to undo.
   */
  reverted?: 'applied' | 'partly' | 'empty' | 'conflict';
  conflicts?: Conflict[] | undefined;
  /** The folder held nothing from an earlier build. */
  clean?: true;
  /** The worker went back to a build that it had kept, so no build step ran. */
  kept?: true;
  /** Why no step could run. */
  problem?: string;
}

/** How a run of a hunt failed. */
export interface Failure {
  /** The same for two runs that failed in the same way. It has no numbers, times or addresses. */
  signature: string;
  /** If several tests failed, the signature of each. */
  tests?: string[] | undefined;
  /** The lines that say what went wrong, as the test printed them. */
  message: string;
}

export interface Iteration {
  /** From 1, within its loop. */
  n: number;
  seconds: number;
  results: StepResult[];
  /** In a hunt: the commit that was tested, and what for. */
  commit?: string;
  purpose?: Purpose;
  /** In a hunt: the commits that were to be reverted on top of `commit`. */
  revert?: readonly string[];
  /** With --narrow: the key of the level inside the culprit that `commit` and `revert` are ids of. */
  narrowing?: string;
  /** In a hunt: the number of the experiment whose pair this run belongs to. */
  experiment?: number;
  /** With --each-test: the cases that the steps were told to run. Absent for the whole suite. */
  tests?: readonly string[] | undefined;
  /** In a hunt: how a bad iteration failed. */
  failure?: Failure;
  /** In a hunt: the checkout that came before this iteration, if there was one. */
  visit?: CheckoutResult;
  /** In a hunt of two files: what the steps made of the file, if they wrote it anew. */
  rewrite?: Rewrite;
}

/** Whether a step succeeded. A success ends its trials, and marks a `once` step as done. */
export function succeeded(
  result: Pick<StepResult, 'verdict' | 'trials' | 'skipped' | 'cleanup'>,
): boolean {
  if (result.cleanup === 'failed') return false;
  if (result.verdict !== 'none') return result.verdict === 'good';
  const last = result.trials?.at(-1);
  return !result.skipped && (last === undefined || last.exit === 0);
}

/** Whether a step failed with no say in the verdict, as a `shell` or an `always` step does. */
export function isIgnoredFailure(result: StepResult): boolean {
  if (result.verdict !== 'none' || result.skipped || succeeded(result)) return false;
  // Where no case passed, they were all skipped or filtered out, which explains the exit code.
  return !!result.cleanup || (result.cases?.some(({ outcome }) => outcome === 'passed') ?? true);
}

/** Yields results at any depth. */
export function* everyResult(results: readonly StepResult[]): Generator<StepResult> {
  for (const result of results) {
    for (const inner of result.iterations ?? []) yield* everyResult(inner.results);
    yield result;
  }
}

/** Returns the first result that passes the test. A macro's children come before the macro. */
export function findResult(
  results: readonly StepResult[],
  test: (result: StepResult) => boolean,
): StepResult | undefined {
  for (const result of results) {
    for (const inner of result.iterations ?? []) {
      const found = findResult(inner.results, test);
      if (found) return found;
    }
    if (test(result)) return result;
  }
  return undefined;
}

/** Whether a step yielded. A macro's verdict omits yields, so this looks at its last iteration. */
export function yields(result: StepResult): boolean {
  return result.verdict === 'yield' || (result.iterations?.at(-1)?.results.some(yields) ?? false);
}

export function endsRun(result: StepResult): boolean {
  return result.verdict === 'abort' || yields(result);
}

/** Whether the steps after this one are left out, in its own loop and in those around it. */
export function skipsTheRest(result: StepResult): boolean {
  const inner = result.iterations?.at(-1)?.results;
  return endsRun(result) || !!result.endsIteration || !!inner?.some(skipsTheRest);
}

/** Whether the outputs of any build came from the cache. */
export function isRestored(results: readonly StepResult[]): boolean {
  return findResult(results, ({ outputs }) => outputs?.cache === 'restored') !== undefined;
}
