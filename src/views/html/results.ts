import { type Step, stepsById } from '../../model/plan.ts';
import { isIgnoredFailure, type StepResult, succeeded } from '../../model/result.ts';
import type { TestCase } from '../../model/test-case.ts';
import { type Execution, labelOf, type Summary } from '../../report/summary.ts';
import { MAX_MESSAGE } from '../../results/text.ts';
import { huntedMetric } from '../../search/hunt-steps.ts';
import { describeEnding } from '../../steps/exit-verdict.ts';
import { shorten } from '../../util/format.ts';
import { plainText } from '../../util/plain-text.ts';
import { artifactLocation } from '../artifacts.ts';
import { caseCounts } from '../cases.ts';
import type { NamedStep } from '../digest/steps.ts';
import { failureRate } from '../rates.ts';
import { letterOf, type Mark, type PageResult, type Row } from './model.ts';

/** The limit on the messages and details of all test cases together. */
const MAX_CHARACTERS = 8 << 20;

/** In a hunt for a slowdown, the metric's step. A run that passes may then be a slow one. */
export function huntedStepOf({ report: { plan } }: Summary): number | undefined {
  return plan.hunt && huntedMetric(plan.steps)?.id;
}

function stepMark(result: StepResult, huntedStep: number | undefined): Mark {
  if (result.skipped) return 'skipped';
  if (isIgnoredFailure(result)) return 'ignored';
  if (result.step === huntedStep && succeeded(result)) return 'measured';
  return succeeded(result) && (result.trials?.length ?? 0) > 1 ? 'flaky' : result.verdict;
}

function caseMark({ outcome, failedAttempts }: TestCase): Mark {
  if (outcome === 'passed') return failedAttempts ? 'flaky' : 'good';
  return outcome === 'failed' ? 'bad' : outcome;
}

function caseText(testCase: TestCase): string {
  const parts = [testCase, ...(testCase.failedAttempts ?? [])].flatMap(({ message, details }) =>
    details?.includes(message ?? '') ? details : [message, details],
  );
  return plainText(parts.filter(Boolean).join('\n'));
}

/** Lays a summary out as the rows of the grid, and the results behind its cells. */
export class ResultTable {
  readonly rows: Row[] = [];
  readonly #results = new Map<Execution, PageResult>();
  readonly #texts = new Map<string, number>();
  readonly #columns: Map<number, number>;
  readonly #steps: Map<number, Step>;
  readonly #huntedStep: number | undefined;
  #room = MAX_CHARACTERS;

  constructor(
    private readonly summary: Summary,
    steps: readonly NamedStep[],
  ) {
    this.#steps = stepsById(summary.report.plan.steps);
    this.#huntedStep = huntedStepOf(summary);
    this.#columns = new Map(summary.iterations.map(({ n }, column) => [n, column]));
    for (const [index, step] of steps.entries()) {
      this.#addStep(step, index);
      this.#addCases(step, index);
    }
  }

  get texts(): string[] {
    return [...this.#texts.keys()];
  }

  /** By column, then in the order of the steps. */
  get results(): [Execution, PageResult][] {
    return [...this.#results].sort(([, first], [, second]) => first.column - second.column);
  }

  #addStep(step: NamedStep, index: number): void {
    const results = [...step.superseded, ...step.executions].map((execution) => {
      const result = this.#describe(execution, index);
      this.#results.set(execution, result);
      return result;
    });
    const marks = this.#marks(results);
    this.rows.push({ name: step.name, step: index, isCase: false, marks, rate: failureRate(step) });
  }

  #addCases({ cases }: NamedStep, step: number): void {
    for (const history of cases) {
      const row = this.rows.length;
      const cells = history.runs.map(({ execution, testCase }) => {
        const result = this.#results.get(execution) as PageResult;
        const mark = caseMark(testCase);
        const isUnremarkable = mark === 'good' || (mark === 'skipped' && !testCase.message);
        if (!isUnremarkable) result.cases.push({ row, mark, text: this.#keep(caseText(testCase)) });
        return { column: result.column, mark };
      });
      const rate = failureRate(caseCounts(history));
      this.rows.push({ name: history.id, step, isCase: true, marks: this.#marks(cells), rate });
    }
  }

  #describe(execution: Execution, step: number): PageResult {
    const { result, iteration } = execution;
    return {
      step,
      column: this.#columns.get(iteration.n) as number,
      label: labelOf(execution),
      mark: stepMark(result, this.#huntedStep),
      seconds: result.seconds,
      value: result.value,
      unit: result.unit || undefined,
      reason: result.reason && shorten(plainText(result.reason), MAX_MESSAGE),
      artifact: result.artifact && artifactLocation(result.artifact, this.summary.report),
      trials: (result.trials ?? []).map((trial) => ({
        ending: describeEnding(trial),
        stream: trial.output,
      })),
      services: result.services?.map(({ step: id, output }) => ({
        name: this.#steps.get(id)?.name ?? '',
        stream: output,
      })),
      cases: [],
    };
  }

  /** Inside a macro a column has several results, of which the worst shows. */
  #marks(cells: readonly Pick<PageResult, 'column' | 'mark'>[]): string {
    const letters = Buffer.alloc(this.#columns.size, letterOf('absent'));
    for (const { column, mark } of cells) {
      letters[column] = Math.max(letters[column] ?? 0, letterOf(mark));
    }
    return letters.toString('latin1');
  }

  #keep(text: string): number | undefined {
    if (!this.#texts.has(text) && text.length <= this.#room) {
      this.#room -= text.length;
      this.#texts.set(text, this.#texts.size);
    }
    return this.#texts.get(text);
  }
}
