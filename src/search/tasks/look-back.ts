import type { HuntFacts } from '../facts/hunt-facts.ts';
import { measuredValues, type Run } from '../facts/run-log.ts';
import { compareRates, compareValues, type Likeness } from '../inference/likeness.ts';
import { countsOf } from '../inference/noise.ts';
import { type HuntJob, type JobRequest, type Task, takesPart } from './task.ts';

export type LookBackResult =
  /** A commit that is better or, failing that, the newest one that may be. */
  | { kind: 'good-end'; commit: string; isBetter: boolean }
  | { kind: 'bad-end-untestable'; reason: string }
  | { kind: 'none-better'; oldest: string };

/** Four failures give the bad end's rate roughly, which is enough to compare with. */
export const FAILURES_TO_COMPARE_WITH = 4;
/** A commit hides the hunted failure once it has failed otherwise this often, and mostly. */
const OTHER_FAILURES = 2;
/** After this many commits in a row that tell nothing, older ones are unlikely to tell more. */
const MOST_UNKNOWN = 3;
/** Five values that all lie below five others are the fewest that are significant. */
const VALUES_PER_VISIT = 5;

type NextTest = { test: string };

/** Looks for a commit that is better than the bad end, among ever older ones. */
export class LookBackTask implements Task<LookBackResult> {
  /** Newest first. */
  readonly #older: string[];

  constructor(
    private readonly facts: HuntFacts,
    private readonly isSteady: boolean,
  ) {
    const { commits, good } = facts.range;
    this.#older = [...commits.slice(1), good].map(({ id }) => id);
  }

  /** `likeBadEnd` has the runs to compare with. */
  #judge(commit: string, likeBadEnd: readonly Run[]): Likeness | 'unknown' | NextTest {
    const { facts } = this;
    const own = facts.log.at({ commit });
    const telling = own.filter((run) => facts.read(run) !== 'other');
    const others = own.length - telling.length;
    const counts = (runs: readonly Run[]) => countsOf(runs.map((run) => facts.isBad(run, 'own')));
    let verdict: Likeness | NextTest | undefined;
    if (facts.metric) verdict = this.#judgeValues(own);
    else if (this.isSteady) verdict = telling[0] && (counts(telling).failures ? 'alike' : 'better');
    else verdict = compareRates(counts(telling), counts(likeBadEnd), commit === this.#older.at(-1));
    if (verdict) return verdict;
    const isHidden = others >= (this.isSteady ? 1 : OTHER_FAILURES) && others > 2 * telling.length;
    return isHidden || facts.whyUntestable({ commit }) ? 'unknown' : { test: commit };
  }

  /** A machine that drifts must not pass for a change, so the bad end is measured again afterwards. */
  #judgeValues(own: readonly Run[]): Likeness | NextTest | undefined {
    const { metric, badEnd, log } = this.facts;
    const last = own.at(-1);
    if (!metric || !last || own.length < VALUES_PER_VISIT) return undefined;
    const before = log.at(badEnd).filter(({ n }) => n < last.n);
    const verdict = compareValues(measuredValues(own), measuredValues(before), metric);
    if (verdict !== 'better') return verdict;
    const after = log.at(badEnd).filter(({ n }) => n > last.n);
    const again =
      after.length < VALUES_PER_VISIT
        ? undefined
        : compareValues(measuredValues(after), measuredValues(own), {
            minChange: metric.minChange / 2,
            better: metric.better === 'lower' ? 'higher' : 'lower',
          });
    return again ?? (this.facts.whyUntestable(badEnd) ? verdict : { test: badEnd.commit });
  }

  #step(): LookBackResult | NextTest {
    const { facts } = this;
    const likeBadEnd = [...facts.log.at(facts.badEnd)];
    if (facts.metric && likeBadEnd.length < VALUES_PER_VISIT) {
      const reason = facts.whyUntestable(facts.badEnd);
      return reason ? { kind: 'bad-end-untestable', reason } : { test: facts.ends.bad };
    }
    let unknown: string[] = [];
    for (const commit of this.#older) {
      const verdict = this.#judge(commit, likeBadEnd);
      if (typeof verdict === 'object') return verdict;
      if (verdict === 'better') return { kind: 'good-end', commit, isBetter: true };
      if (verdict === 'alike') {
        likeBadEnd.push(...facts.log.at({ commit }).filter((run) => facts.read(run) !== 'other'));
        unknown = [];
      } else if (unknown.push(commit) === MOST_UNKNOWN) break;
    }
    const [commit] = unknown;
    return commit
      ? { kind: 'good-end', commit, isBetter: false }
      : { kind: 'none-better', oldest: facts.ends.good };
  }

  result(): LookBackResult | undefined {
    const step = this.#step();
    return 'test' in step ? undefined : step;
  }

  next(request: JobRequest): HuntJob | undefined {
    const { facts } = this;
    const step = this.#step();
    const { failures, runs } = countsOf(facts.log.runs.map((run) => facts.isBad(run, 'any')));
    // Values from two machines cannot be compared.
    const measurer = request.workers.find((name) => name === facts.log.runs[0]?.worker);
    const isWanted = facts.metric
      ? request.name === (measurer ?? request.workers[0])
      : takesPart(facts, request, (FAILURES_TO_COMPARE_WITH * (runs + 1)) / (failures + 1));
    return 'test' in step && isWanted ? { commit: step.test, purpose: 'check' } : undefined;
  }
}
