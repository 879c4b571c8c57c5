import { everyResult, type Failure, type Iteration } from '../../../model/result.ts';
import { isFailedCase } from '../../../results/select.ts';
import type { Observation } from '../../../search/facts/iteration-classifier.ts';
import { measurement, plural } from '../../../util/format.ts';
import { oneLine } from '../../../util/plain-text.ts';
import { median } from '../../../util/stats/quantile.ts';

/** What the runs of one tree gave. */
export class Tally {
  readonly #values: number[] = [];
  #passes = 0;
  readonly #failures: (Failure | undefined)[] = [];
  #untestable = { runs: 0, reason: '' };
  #unfit = '';
  /** Undefined unless the steps were told which cases are open. */
  #failedCases: Set<string> | undefined;
  #anyCasePassed = false;

  add(observation: Observation, { visit, tests, results, failure }: Iteration): void {
    if (tests && observation.kind === 'verdict') this.#addCases(new Set(tests), results);
    if (observation.kind === 'value') this.#values.push(observation.value);
    else if (observation.kind === 'verdict' && observation.failed) this.#failures.push(failure);
    else if (observation.kind === 'verdict') this.#passes++;
    else if ('reason' in observation) {
      this.#untestable = { runs: this.#untestable.runs + 1, reason: oneLine(observation.reason) };
    }
    if (!visit || visit.problem) return;
    if (visit.reverted === 'conflict') this.#unfit = ', without the revert, which conflicts';
    else if (visit.patched === false || visit.unfitPatches?.length) {
      this.#unfit = ', without a patch that does not fit';
    }
  }

  /** With --each-test the suite fails nearly everywhere, so its open cases are counted instead. */
  #addCases(open: ReadonlySet<string>, results: Iteration['results']): void {
    this.#failedCases ??= new Set();
    const all = [...everyResult(results)].flatMap(({ cases = [] }) => cases);
    for (const testCase of all.filter(({ id }) => open.has(id))) {
      if (isFailedCase(testCase)) this.#failedCases.add(testCase.id);
      this.#anyCasePassed ||= testCase.outcome === 'passed';
    }
  }

  /** How many kinds of result there were. One more is news. */
  get kinds(): number {
    const counts = [
      this.#values.length,
      this.#passes,
      this.#failures.length,
      this.#untestable.runs,
    ];
    return counts.filter(Boolean).length;
  }

  describe(unit: string, isOther: (failure: Failure) => boolean): string {
    const { runs, reason } = this.#untestable;
    const tested = this.#describeTested(unit, isOther);
    if (!tested) return (runs > 0 ? `untestable: ${reason}` : 'no result') + this.#unfit;
    return `${tested}${runs > 0 ? `, ${runs} untestable` : ''}${this.#unfit}`;
  }

  #describeTested(unit: string, isOther: (failure: Failure) => boolean): string | undefined {
    const { length } = this.#values;
    if (length > 0) {
      const value = measurement(median(this.#values), unit);
      return length > 1 ? `median ${value} in ${plural(length, 'run')}` : value;
    }
    const failures = this.#failures.length;
    const runs = this.#passes + failures;
    if (this.#failedCases?.size === 0 && !this.#anyCasePassed) return 'no open case ran';
    if (this.#failedCases)
      return `${plural(this.#failedCases.size, 'case')} failed${runs > 1 ? ` in ${runs} runs` : ''}`;
    const others = this.#failures.filter((failure) => failure && isOther(failure)).length;
    const how = others === 0 ? '' : `${others < failures ? `, ${others}` : ''} in another way`;
    if (runs === 1) return failures > 0 ? `failed${how}` : 'passed';
    return runs > 0 ? `${failures} of ${runs} failed${how}` : undefined;
  }
}
