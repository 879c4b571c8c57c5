import type { Progress } from '../../../engine/progress.ts';
import type { Listener } from '../../../model/events.ts';
import { sourceOf } from '../../../model/hunt-source.ts';
import { type Plan, stepLabel } from '../../../model/plan.ts';
import type { Iteration, Purpose } from '../../../model/result.ts';
import { IterationClassifier } from '../../../search/facts/iteration-classifier.ts';
import { describeTree, plural, shorten } from '../../../util/format.ts';
import { oneLine } from '../../../util/plain-text.ts';
import { padToWidth } from '../../../util/table.ts';
import { Tally } from './tally.ts';

/** That of a short commit id. Most items and sets of changes fit too. */
const NAME_WIDTH = 12;
const SUBJECT_WIDTH = 32;
const RESULT_WIDTH = 14;
/** A search with cheap builds moves at nearly every run, so a short return to a tree gets no line. */
const RUNS_WORTH_A_LINE = 10;

/** The runs for these purposes switch between a few trees, so each purpose gets one line in all. */
const COMPARISONS: Partial<Record<Purpose, string>> = {
  threshold: 'Both ends',
  recheck: 'Both ends again',
  proof: 'Proof',
};

type Task = Pick<Iteration, 'commit' | 'revert' | 'purpose'>;

/** A worker's stay at one tree. */
interface OpenVisit {
  tree: Task;
  /** All the worker's runs of this tree, with those of earlier visits. */
  tally: Tally;
  kindsBefore: number;
  runs: number;
}

const wholeName = ({ commit = '', revert }: Task): string =>
  describeTree({ commit, revert }, (id) => id);

/**
 * Tells a hunt in one line for each visit. The end of a visit shows only in what comes next, which
 * is also when the search has taken in its last run. `progress` must be updated with each event first.
 */
export class VisitLines {
  readonly #classifier: IterationClassifier;
  readonly #tallies = new Map<string, Tally>();
  readonly #visits = new Map<number, OpenVisit>();
  readonly #purposes = new Map<number, Purpose | undefined>();
  /** The trees whose revert conflicts in some files. */
  readonly #partlyReverted = new Set<string>();
  #comparison: { purpose: Purpose; sides: Map<string, Tally> } | undefined;

  constructor(
    private readonly plan: Plan,
    private readonly progress: Progress,
    private readonly show: (line: string) => void,
  ) {
    this.#classifier = new IterationClassifier(plan.steps);
  }

  readonly listen: Listener = (event) => {
    if (event.type === 'iteration-started') this.#start(event.worker, event);
    else if (event.type === 'iteration-finished') this.#count(event.worker, event.iteration);
    else if (event.type === 'worker-retired') this.#endVisit(event.worker);
  };

  /** Shows the results that wait for a line, except those that a run under way will add to. */
  flush(): void {
    for (const worker of this.#visits.keys()) if (!this.#isBusy(worker)) this.#endVisit(worker);
    this.#endComparisonIfIdle();
  }

  /** The answer follows, so these lines do not say what is left. */
  finish(): void {
    for (const worker of this.#visits.keys()) this.#endVisit(worker, () => '');
    this.#endComparison();
  }

  /** What the busy workers are at, and what they have seen there. */
  describeWork(): string[] {
    return this.progress.workers.flatMap(({ state, step, ...tree }, index) => {
      if (state !== 'working') return [];
      const visit = this.#visits.get(index + 1);
      const seen = visit ? this.#describe(visit.tally) : this.#describeComparison();
      const doing = step ? stepLabel(step.step) : 'preparing';
      return `${this.#prefix(index + 1)}Still at ${this.#name(tree)}, ${doing}.${seen && ` So far: ${seen}`}`;
    });
  }

  #start(worker: number, task: Task): void {
    this.#purposes.set(worker, task.purpose);
    const visit = this.#visits.get(worker);
    const compares = task.purpose && COMPARISONS[task.purpose];
    if (visit && (compares || wholeName(visit.tree) !== wholeName(task))) this.#endVisit(worker);
    if (compares) this.flush();
    else this.#endComparisonIfIdle();
  }

  #count(worker: number, iteration: Iteration): void {
    const { commit, revert, purpose, visit } = iteration;
    if (visit?.reverted === 'partly') this.#partlyReverted.add(wholeName(iteration));
    const tally =
      purpose && COMPARISONS[purpose]
        ? this.#sideOf(purpose, iteration)
        : this.#countInVisit(worker, { commit, revert });
    tally.add(this.#classifier.classify(iteration), iteration);
  }

  #sideOf(purpose: Purpose, tree: Task): Tally {
    if (this.#comparison?.purpose !== purpose) this.#endComparison();
    this.#comparison ??= { purpose, sides: new Map() };
    return tallyIn(this.#comparison.sides, this.#name(tree));
  }

  #countInVisit(worker: number, tree: Task): Tally {
    const tally = tallyIn(this.#tallies, `${worker} ${wholeName(tree)}`);
    const visit = this.#visits.get(worker) ?? { tree, tally, kindsBefore: tally.kinds, runs: 0 };
    this.#visits.set(worker, visit);
    visit.runs++;
    return tally;
  }

  #endVisit(worker: number, whatIsLeft = () => this.#suspectsLeft()): void {
    const visit = this.#visits.get(worker);
    this.#visits.delete(worker);
    if (!visit) return;
    const { tree, tally, kindsBefore, runs } = visit;
    if (tally.kinds === kindsBefore && runs < RUNS_WORTH_A_LINE) return;
    const name = padToWidth(this.#name(tree), NAME_WIDTH);
    const subject = shorten(oneLine(this.progress.subjectOf(tree.commit ?? '')), SUBJECT_WIDTH);
    const cells = [
      name,
      sourceOf(this.plan.hunt).subject && padToWidth(subject, SUBJECT_WIDTH),
      padToWidth(this.#describe(tally), RESULT_WIDTH),
      whatIsLeft(),
    ];
    this.show(this.#prefix(worker) + cells.filter(Boolean).join('  ').trimEnd());
  }

  #endComparisonIfIdle(): void {
    const goesOn = [...this.#purposes].some(
      ([worker, purpose]) => purpose === this.#comparison?.purpose && this.#isBusy(worker),
    );
    if (!goesOn) this.#endComparison();
  }

  #endComparison(): void {
    if (!this.#comparison) return;
    const line = `${COMPARISONS[this.#comparison.purpose]}: ${this.#describeComparison()}`;
    this.#comparison = undefined;
    this.show(line);
  }

  #describeComparison(): string {
    const sides = [...(this.#comparison?.sides ?? [])];
    return sides.map(([name, tally]) => `${name} (${this.#describe(tally)})`).join(', ');
  }

  /** The suspects of a hunt of two files are not the sets that it visits. */
  #suspectsLeft(): string {
    const outlook = sourceOf(this.plan.hunt).changes ? undefined : this.progress.outlook();
    return outlook ? `${plural(outlook.suspects, 'suspect')} left` : '';
  }

  #describe(tally: Tally): string {
    return tally.describe(this.#classifier.unit, this.progress.isOtherFailure);
  }

  #name({ commit = '', revert }: Task): string {
    const how = this.#partlyReverted.has(wholeName({ commit, revert })) ? 'partly ' : '';
    return describeTree({ commit, revert }, (id) => this.progress.showId(id), `${how}reverted`);
  }

  #prefix(worker: number): string {
    const name = this.progress.workers[worker - 1]?.name;
    return name === undefined ? '' : `[${name}] `;
  }

  #isBusy(worker: number): boolean {
    return this.progress.workers[worker - 1]?.state === 'working';
  }
}

function tallyIn(tallies: Map<string, Tally>, key: string): Tally {
  const tally = tallies.get(key) ?? new Tally();
  tallies.set(key, tally);
  return tally;
}
