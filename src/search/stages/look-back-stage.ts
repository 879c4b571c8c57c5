import { rateInterval } from '../../util/stats/interval.ts';
import type { HuntEvidence } from '../hunt-evidence.ts';
import { compareRates, compareValues, type Likeness } from '../inference/likeness.ts';
import { countsOf } from '../inference/noise.ts';
import type { Run } from '../run-log.ts';
import { type HuntJob, type JobRequest, type Stage, takesPart } from './stage.ts';

export type LookBackResult =
  /** A commit that is better or, failing that, the newest one that may be. */
  | { kind: 'good-end'; commit: string; isBetter: boolean }
  | { kind: 'bad-end-untestable'; reason: string }
  | { kind: 'bad-end-is-fine'; runs: number; ruledOut: number }
  | { kind: 'none-better'; oldest: string };

/** The bad end must fail this often. Two failures fix its signature, and four its rough rate. */
const FAILURES_AT_BAD_END = { steady: 2, flaky: 4 };
/** The bad end is taken to be fine once a failure rate of this is ruled out. */
const RAREST_FAILURE = 0.01;
const MOST_RUNS_AT_BAD_END = 1000;
/** A commit hides the hunted failure once it has failed otherwise this often, and mostly. */
const OTHER_FAILURES = 2;
/** After this many commits in a row that tell nothing, older ones are unlikely to tell more. */
const MOST_UNKNOWN = 3;
const VALUES_PER_VISIT = 5;

type Step = { result: LookBackResult } | { test: string };

/** Looks for a commit that is better than the bad end, among ever older ones. */
export class LookBackStage implements Stage<LookBackResult> {
  /** Newest first. */
  readonly #older: string[];

  constructor(private readonly evidence: HuntEvidence) {
    const { commits, good } = evidence.range;
    this.#older = [...commits.slice(1), good].map(({ id }) => id);
  }

  #runsAt(commit: string): Run[] {
    return this.evidence.log.at({ commit });
  }

  /** What the bad end still needs before any commit can be compared with it. */
  #examineBadEnd(): Step | undefined {
    const { evidence } = this;
    const { bad } = evidence.ends;
    if (evidence.trustsAnswers) return undefined;
    const own = this.#runsAt(bad);
    const { failures, runs } = countsOf(own.map((run) => evidence.isBad(run)));
    const wanted = FAILURES_AT_BAD_END[failures === runs ? 'steady' : 'flaky'];
    const isKnown = evidence.metric
      ? runs >= VALUES_PER_VISIT
      : failures >= wanted || (failures > 0 && runs >= MOST_RUNS_AT_BAD_END);
    const reason = evidence.whyUntestable({ commit: bad });
    if (isKnown) return evidence.failureKinds.needsBadEnd && !reason ? { test: bad } : undefined;
    if (reason) return { result: { kind: 'bad-end-untestable', reason } };
    if (evidence.metric || failures > 0 || runs === 0) return { test: bad };
    const ruledOut = rateInterval(0, runs, evidence.confidence).high;
    return ruledOut > RAREST_FAILURE
      ? { test: bad }
      : { result: { kind: 'bad-end-is-fine', runs, ruledOut } };
  }

  /** Returns the commit to test where that is needed first. `likeBadEnd` has the runs to compare with. */
  #judge(commit: string, likeBadEnd: readonly Run[]): Likeness | 'unknown' | { test: string } {
    const { evidence } = this;
    const own = this.#runsAt(commit);
    const telling = own.filter((run) => !evidence.failureKinds.isOther(run));
    const others = own.length - telling.length;
    const counts = (runs: readonly Run[]) => countsOf(runs.map((run) => evidence.isBad(run)));
    let verdict: Likeness | { test: string } | undefined;
    if (evidence.metric) verdict = this.#judgeValues(own);
    else if (evidence.trustsAnswers)
      verdict = own[0] && (evidence.isBad(own[0]) ? 'alike' : 'better');
    else verdict = compareRates(counts(telling), counts(likeBadEnd), commit === this.#older.at(-1));
    if (verdict) return verdict;
    const isHidden = others >= OTHER_FAILURES && others > 2 * telling.length;
    return isHidden || evidence.whyUntestable({ commit }) ? 'unknown' : { test: commit };
  }

  /** A machine that drifts must not pass for a change, so the bad end is measured again afterwards. */
  #judgeValues(own: readonly Run[]): Likeness | { test: string } | undefined {
    const { metric, ends } = this.evidence;
    const last = own.at(-1);
    if (!metric || !last || own.length < VALUES_PER_VISIT) return undefined;
    const values = (runs: readonly Run[]): number[] => runs.flatMap(({ value }) => value ?? []);
    const atBadEnd = this.#runsAt(ends.bad);
    const before = atBadEnd.filter(({ n }) => n < last.n);
    const verdict = compareValues(values(own), values(before), metric);
    if (verdict !== 'better') return verdict;
    const after = atBadEnd.filter(({ n }) => n > last.n);
    const again =
      after.length < VALUES_PER_VISIT
        ? undefined
        : compareValues(values(after), values(own), {
            minChange: metric.minChange / 2,
            better: metric.better === 'lower' ? 'higher' : 'lower',
          });
    return (
      again ?? (this.evidence.whyUntestable({ commit: ends.bad }) ? verdict : { test: ends.bad })
    );
  }

  #step(): Step {
    const first = this.#examineBadEnd();
    if (first) return first;
    const { ends, failureKinds } = this.evidence;
    const likeBadEnd = this.#runsAt(ends.bad);
    let unknown: string[] = [];
    for (const commit of this.#older) {
      const verdict = this.#judge(commit, likeBadEnd);
      if (typeof verdict === 'object') return verdict;
      if (verdict === 'better') return { result: { kind: 'good-end', commit, isBetter: true } };
      if (verdict === 'alike') {
        likeBadEnd.push(...this.#runsAt(commit).filter((run) => !failureKinds.isOther(run)));
        unknown = [];
      } else if (unknown.push(commit) === MOST_UNKNOWN) break;
    }
    const [commit] = unknown;
    return {
      result: commit
        ? { kind: 'good-end', commit, isBetter: false }
        : { kind: 'none-better', oldest: ends.good },
    };
  }

  get result(): LookBackResult | undefined {
    const step = this.#step();
    return 'result' in step ? step.result : undefined;
  }

  next(request: JobRequest): HuntJob | undefined {
    const { evidence } = this;
    const step = this.#step();
    const { failures, runs } = countsOf(evidence.log.runs.map((run) => evidence.isBad(run)));
    // Values from two machines cannot be compared.
    const measurer = request.workers.find((name) => name === evidence.log.runs[0]?.worker);
    const isWanted = evidence.metric
      ? request.name === (measurer ?? request.workers[0])
      : takesPart(evidence, request, (FAILURES_AT_BAD_END.flaky * (runs + 1)) / (failures + 1));
    return 'test' in step && isWanted ? { commit: step.test, purpose: 'check' } : undefined;
  }
}
