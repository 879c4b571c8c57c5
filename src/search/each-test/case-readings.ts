// Says what one run of a suite shows about each of its test cases. See docs/reference/hunt.md.
import { reviseResults } from '../../model/merge-verdicts.ts';
import type { Plan, Step } from '../../model/plan.ts';
import { endsRun, everyResult, type Iteration, type StepResult } from '../../model/result.ts';
import type { TestCase } from '../../model/test-case.ts';
import { failureOfCases, withoutWorktree } from '../../results/failure/of-cases.ts';
import { type CaseChoice, isFailedCase, selectCases } from '../../results/select.ts';
import { hasNoCases, whyCasesMayBeMissing } from '../../steps/cases/verdict.ts';
import { suiteSteps } from '../hunt-steps.ts';

/** `absent`: the case does not exist yet, or is skipped. `unasked`: the steps were free to leave it out. */
export type CaseReading = 'failed' | 'passed' | 'absent' | 'unknown' | 'unasked';

const VERDICTS = {
  failed: 'bad',
  passed: 'good',
  absent: 'good',
  unknown: 'untestable',
  unasked: 'none',
} as const;

interface SuiteRun {
  results: StepResult[];
  failed: Map<string, TestCase>;
  passed: Set<string>;
  asked: Set<string> | undefined;
  /** Why a case that is not in the results may exist all the same. */
  gap?: string | undefined;
}

export class CaseReadings {
  /** The cases to hunt: those that have failed in a run of the whole suite at the bad end. */
  readonly hunted = new Set<string>();
  /** Why more may fail there. */
  gapAtBadEnd: string | undefined;
  readonly everPassed = new Set<string>();
  readonly #atBadEnd = new Set<string>();
  readonly #ranAtGoodEnd = new Set<string>();
  readonly #runs = new WeakMap<Iteration, SuiteRun>();
  readonly #suites: Map<number, Step>;

  constructor(
    private readonly plan: Plan,
    private readonly ends: { good: string; bad: string },
  ) {
    this.#suites = new Map(suiteSteps(plan.steps).map((step) => [step.id, step]));
  }

  /** Changes whenever there are new cases to hunt, or earlier runs change their meaning. */
  get version(): number {
    return this.hunted.size + this.#ranAtGoodEnd.size;
  }

  /** Takes in an iteration that counts. */
  learn(iteration: Iteration): void {
    const { results, failed, passed, asked } = this.#runOf(iteration);
    const at = iteration.revert ? undefined : iteration.commit;
    for (const id of passed) this.everPassed.add(id);
    if (at === this.ends.good)
      for (const id of [...passed, ...failed.keys()]) this.#ranAtGoodEnd.add(id);
    if (at !== this.ends.bad || asked) return;
    for (const result of results) {
      const { step, cases = [] } = result;
      for (const { id } of cases) this.#atBadEnd.add(id);
      for (const { id } of selectCases(cases, this.#suites.get(step)?.options as CaseChoice))
        if (failed.has(id)) this.hunted.add(id);
      this.gapAtBadEnd ??= whyCasesMayBeMissing(result);
    }
  }

  #runOf(iteration: Iteration): SuiteRun {
    const known = this.#runs.get(iteration);
    if (known) return known;
    const results = [...everyResult(iteration.results)].filter(
      ({ step, skipped }) => this.#suites.has(step) && !skipped,
    );
    const asked = iteration.tests && new Set(iteration.tests);
    const run: SuiteRun = { results, failed: new Map(), passed: new Set(), asked };
    if (new Set(results.map(({ step }) => step)).size < this.#suites.size)
      run.gap = 'a test step did not run';
    for (const result of results) {
      for (const testCase of result.cases ?? []) {
        if (testCase.outcome === 'passed') run.passed.add(testCase.id);
        else if (!isFailedCase(testCase)) continue;
        else if (result.verdict === 'bad') run.failed.set(testCase.id, testCase);
        // With `bad-if` or `verdicts` the user has said that this failure is another one.
        else run.gap ??= result.reason;
      }
      // A runner that is asked only for cases that do not exist yet has nothing to report.
      if (!asked || !hasNoCases(result)) run.gap ??= whyCasesMayBeMissing(result);
    }
    this.#runs.set(iteration, run);
    return run;
  }

  /** Runners report a file that does not load as one failed case, in place of those in it. */
  #gapOf(run: SuiteRun): string | undefined {
    if (run.gap) return run.gap;
    for (const id of run.failed.keys())
      if (!this.#atBadEnd.has(id)) return `${id} failed, which may hide other cases`;
    return undefined;
  }

  /** Returns the function that reads the cases of one iteration. */
  reader(iteration: Iteration): (id: string) => CaseReading {
    const run = this.#runOf(iteration);
    const gap = this.#gapOf(run);
    return (id) => {
      if (run.asked && !run.asked.has(id)) return 'unasked';
      if (run.failed.has(id)) return 'failed';
      if (run.passed.has(id)) return 'passed';
      return gap || this.#ranAtGoodEnd.has(id) ? 'unknown' : 'absent';
    };
  }

  /** Returns the iteration as if these cases, which all read alike, were its only test. */
  restrict<Stored extends Iteration>(iteration: Stored, tests: readonly string[]): Stored {
    const run = this.#runOf(iteration);
    const reading = this.reader(iteration)(tests[0] ?? '');
    const reason = this.#gapOf(run) ?? 'the case was skipped, or is not in the results';
    const results = reviseResults(iteration.results, (result) => {
      const judges = run.results.includes(result) || result.verdict === 'bad';
      return judges && !endsRun(result)
        ? { ...result, verdict: VERDICTS[reading], reason, crash: undefined }
        : result;
    });
    if (reading !== 'failed') return { ...iteration, results, failure: undefined };
    const { message } = failureOfCases(tests.slice(0, 1).flatMap((id) => run.failed.get(id) ?? []));
    const failure = { signature: 'testcase', message: withoutWorktree(message, this.plan) };
    return { ...iteration, results, failure };
  }
}
