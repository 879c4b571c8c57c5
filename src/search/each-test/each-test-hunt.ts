import type { HuntResult } from '../../model/hunt-result.ts';
import { findResult, type Iteration } from '../../model/result.ts';
import { buildResult, type Stop } from '../answer/build-result.ts';
import { factsOf, type HuntHistory } from '../facts/history.ts';
import type { HuntFacts } from '../facts/hunt-facts.ts';
import type { Discard } from '../guards/guard.ts';
import type { Hunt, HuntHooks } from '../hunt.ts';
import { type HuntOutcome, isProven } from '../hunt-outcome.ts';
import { HuntState } from '../hunt-state.ts';
import { badEndTask } from '../tasks/bad-end.ts';
import type { HuntJob, JobRequest } from '../tasks/task.ts';
import { CaseGroup } from './case-group.ts';
import { CaseReadings } from './case-readings.ts';
import { joinResults } from './join-results.ts';

/**
 * Hunts each case that fails at the bad end. One group of cases at a time chooses the jobs, and
 * every run is evidence for all of them, so a later group starts where the earlier ones left it.
 */
export class EachTestHunt {
  /** About the suite as a whole. */
  readonly facts: HuntFacts;
  outcome: HuntOutcome | undefined;
  readonly #suiteState: HuntState;
  readonly #readings: CaseReadings;
  #groups: CaseGroup[] = [];
  /** The group whose turn it is. There is none until the bad end has shown which cases fail. */
  #current: CaseGroup | undefined;

  constructor(
    private readonly history: HuntHistory,
    private readonly hooks: HuntHooks = {},
  ) {
    this.facts = factsOf(history);
    this.#suiteState = new HuntState(this.facts, []);
    this.#readings = new CaseReadings(history.plan, this.facts.ends);
    for (const iteration of this.#counted) this.#readings.learn(iteration);
    this.#regroup();
  }

  get state(): HuntState {
    return this.#current?.hunt.state ?? this.#suiteState;
  }

  get #counted(): Iteration[] {
    const { iterations, superseded } = this.history;
    return iterations.filter(({ n }) => !superseded.has(n));
  }

  get #open(): CaseGroup[] {
    return this.#groups.filter(({ outcome }) => !outcome);
  }

  #split(tests: string[], iteration: Iteration): string[][] {
    const read = this.#readings.reader(iteration);
    const readings = tests.map(read);
    return [...new Set(readings)].map((one) => tests.filter((_, index) => readings[index] === one));
  }

  readonly #newGroup = (tests: string[]): CaseGroup =>
    new CaseGroup(tests, this.#readings, this.history, this.hooks);

  #regroup(): void {
    const { hunted } = this.#readings;
    let parts = hunted.size > 0 ? [[...hunted].sort()] : [];
    for (const iteration of this.#counted)
      parts = parts.flatMap((tests) => this.#split(tests, iteration));
    this.#groups = parts.map(this.#newGroup);
  }

  /** Call `advance` afterwards. */
  record(iteration: Iteration, worker: string): void {
    const stored = { ...iteration, worker };
    const { version } = this.#readings;
    this.history.iterations.push(stored);
    this.facts.record(stored, worker, false);
    this.#readings.learn(stored);
    if (this.#readings.version !== version) {
      this.#regroup();
      return;
    }
    this.#groups = this.#groups.flatMap((group) => {
      if (group.outcome) return group;
      const parts = this.#split(group.tests, stored);
      if (parts.length > 1) return parts.map(this.#newGroup);
      group.record(stored, worker);
      return group;
    });
  }

  /** Why there is no case to hunt, though the bad end fails. */
  #noCase(): HuntOutcome {
    const { facts } = this;
    const last = this.#counted.findLast(({ failure }) => failure);
    const step = last && findResult(last.results, ({ verdict }) => verdict === 'bad');
    const gap = this.#readings.gapAtBadEnd ?? 'no case failed';
    const reason = `${step ? facts.classifier.describe(step) : 'the test failed'}, but ${gap}`;
    return { kind: 'bad-end-untestable', reason };
  }

  /**
   * The outcome that the runner may have to act on. With no --good, that is to fetch older commits
   * if any group needs them, and then to go on from the oldest good end.
   */
  #lastOutcome(): HuntOutcome | undefined {
    const outcomes = this.#groups.flatMap(({ outcome }) => outcome ?? []);
    const { commits, good, lookBack } = this.facts.range;
    const canFetch = this.facts.settings.fetch && lookBack?.endsAt === 'shallow';
    const atEdge = outcomes.find(({ kind }) => canFetch && kind === 'none-better');
    const oldestFirst = [good, ...commits.toReversed()].map(({ id }) => id);
    const [goodEnd] = outcomes
      .filter((outcome) => outcome.kind === 'good-end')
      .sort((a, b) => oldestFirst.indexOf(a.commit) - oldestFirst.indexOf(b.commit));
    const unsolved = outcomes.find((one) => !isProven(one) && one.kind !== 'no-difference');
    return atEdge ?? goodEnd ?? unsolved ?? outcomes[0];
  }

  advance(moment: Parameters<Hunt['advance']>[0]): Discard | undefined {
    this.outcome = undefined;
    this.#current = undefined;
    const badEnd = badEndTask(this.facts, { failures: 1 }).result();
    if (!badEnd) return undefined;
    if (this.#groups.length === 0) {
      if (moment.isIdle) this.outcome = badEnd.kind === 'bad-end-fails' ? this.#noCase() : badEnd;
      return undefined;
    }
    // Large steady groups come first, as their runs show for free which other cases are flaky.
    const isSteady = ({ hunt }: CaseGroup): number => Number(hunt.state.isSteady);
    const inTurn = this.#open.sort(
      (a, b) => isSteady(b) - isSteady(a) || b.tests.length - a.tests.length,
    );
    for (const group of inTurn) {
      this.#current = group;
      const discard = group.endToRun ? undefined : group.hunt.advance(moment);
      // A stuck machine would mislead the other groups too.
      if (group.outcome?.kind === 'stuck') this.outcome = group.outcome;
      if (discard || !group.outcome || this.outcome) return discard;
    }
    this.outcome = this.#lastOutcome();
    return undefined;
  }

  #jobAt(commit: string): HuntJob {
    const { canBuildClean, ends, settings } = this.facts;
    // A stale build of the good end would clear a regression. The proofs go back to the bad end.
    const build = canBuildClean && { clean: true, keep: settings.proof ? ends.bad : undefined };
    return { commit, purpose: 'check', ...build };
  }

  next(request: JobRequest): HuntJob | undefined {
    const [current, open] = [this.#current, this.#open];
    if (this.outcome) return undefined;
    if (!current) {
      const isKnown = badEndTask(this.facts, { failures: 1 }).result();
      return isKnown ? undefined : this.#jobAt(this.facts.ends.bad);
    }
    // A group that needs the end which is built here need not wait for its turn.
    const here = request.at?.revert ? undefined : request.at?.commit;
    const end = here && open.some(({ endToRun }) => endToRun === here) ? here : current.endToRun;
    const job = end ? this.#jobAt(end) : current.hunt.next(request);
    // A group that has found a good end has yet to find its culprit.
    const asked = this.facts.range.lookBack ? this.#groups : open;
    return job && { ...job, tests: asked.flatMap(({ tests }) => tests).sort() };
  }

  /** `stop` explains the groups that are still open. */
  result(stop: Stop): HuntResult {
    if (this.#groups.length === 0)
      return { ...buildResult(this.#suiteState, this.outcome ?? stop), culprits: [] };
    const ending = this.outcome?.kind === 'stuck' ? this.outcome : stop;
    const groups = this.#groups.map((group) => ({ ...group.result(ending), tests: group.tests }));
    return joinResults(groups, this.facts, this.#readings);
  }
}
