import type { Failure } from '../../model/result.ts';
import type { EndName } from './hunted-metric.ts';
import type { Run } from './run-log.ts';

/** What a run shows: the bad end's failure, another one, or none that matters. */
export type Reading = 'bad' | 'other' | 'good';

/** The failures that have the same signatures. */
export interface FailureKind extends Failure {
  commits: Set<string>;
  atBadEnd: number;
  reading: Reading;
}

/** A signature that has come twice at the bad end is no accident of one run. */
const FAILURES_PER_SIGNATURE = 2;
/** Beyond these numbers, the bad end is unlikely to settle on any signature. */
const MOST_AT_BAD_END = { failures: 4, runs: 60 };
/** With more signatures than this, and about one for each commit, they are mostly noise. */
const FEW_SIGNATURES = 3;

export const signaturesOf = ({ signature, tests }: Failure): string[] => tests ?? [signature];

/** Learns which failure the bad end has, and tells it from others. */
export class HuntedFailure {
  /** Grows whenever earlier runs change their meaning. */
  version = 0;
  /** The signatures that count. Undefined while every failure does. */
  hunted: ReadonlySet<string> | undefined;
  readonly #kinds = new Map<string, FailureKind>();
  readonly #failingCommits = new Set<string>();
  #runsAtBadEnd = 0;
  /** The tests that have failed in every run of the good end. */
  #atGoodEnd: string[] | undefined;
  /** Those of them that fail at the bad end too, and so hide nothing. */
  #alwaysFailing = new Set<string>();
  #isUndecided = false;
  #isFixed = false;

  /**
   * Returns the failure that a culprit with these runs has, which no later run changes. The parts of
   * a commit fail in many ways of their own, and must not make every failure count.
   */
  fixedAt(runs: readonly Run[]): HuntedFailure {
    const atBadEnd = [...this.#kinds.values()].filter((kind) => kind.atBadEnd > 0);
    const wanted = this.hunted ?? new Set(atBadEnd.flatMap(signaturesOf));
    const own = runs
      .flatMap(({ failure }) => (failure ? signaturesOf(failure) : []))
      .filter((each) => !this.#alwaysFailing.has(each));
    const shared = own.filter((each) => wanted.has(each));
    const fixed = new HuntedFailure();
    fixed.#isFixed = true;
    fixed.#alwaysFailing = this.#alwaysFailing;
    if (shared.length > 0) fixed.hunted = new Set(shared);
    else fixed.hunted = this.hunted && own.length > 0 ? new Set(own) : this.hunted;
    return fixed;
  }

  add({ commit, revert, failure }: Run, end: EndName | undefined): void {
    if (this.#isFixed) return;
    const signatures = failure ? signaturesOf(failure) : [];
    if (end === 'bad') this.#runsAtBadEnd++;
    const inEveryRun = this.#atGoodEnd?.filter((each) => signatures.includes(each));
    if (end === 'good') this.#atGoodEnd = inEveryRun ?? signatures;
    if (revert || (!failure && end !== 'good')) return;
    if (failure) {
      const key = signatures.join('\n');
      const reading = this.read(failure);
      const kind = this.#kinds.get(key) ?? { ...failure, commits: new Set(), atBadEnd: 0, reading };
      this.#kinds.set(key, kind);
      kind.commits.add(commit);
      kind.atBadEnd += Number(end === 'bad');
      this.#failingCommits.add(commit);
    }
    this.#learn();
  }

  #learn(): void {
    const kinds = [...this.#kinds.values()];
    const own = kinds.filter(({ atBadEnd }) => atBadEnd > 0);
    const failures = own.reduce((total, { atBadEnd }) => total + atBadEnd, 0);
    const count = (some: FailureKind[]): number => new Set(some.map((k) => k.signature)).size;
    const isNoise = count(kinds) > Math.max(FEW_SIGNATURES, this.#failingCommits.size / 2 + 1);
    const isKnown = !isNoise && failures > 0 && failures >= FAILURES_PER_SIGNATURE * count(own);
    this.#isUndecided =
      count(kinds) > 1 && !isNoise && !isKnown && failures < MOST_AT_BAD_END.failures;

    const all = new Set(own.flatMap(signaturesOf));
    const old = new Set(this.#atGoodEnd?.filter((each) => all.has(each)));
    const hasNew = own.every((kind) => signaturesOf(kind).some((each) => !old.has(each)));
    this.#alwaysFailing = hasNew ? old : new Set();
    const hunted = [...all].filter((each) => !this.#alwaysFailing.has(each));
    this.hunted = isKnown ? new Set(hunted) : undefined;
    for (const kind of kinds) {
      const reading = this.read(kind);
      if (reading !== kind.reading) this.version++;
      kind.reading = reading;
    }
  }

  read(failure: Failure): Reading {
    const { hunted } = this;
    const signatures = signaturesOf(failure);
    if (!hunted || signatures.some((each) => hunted.has(each))) return 'bad';
    return signatures.every((each) => this.#alwaysFailing.has(each)) ? 'good' : 'other';
  }

  /** Whether failures differ, and the bad end has yet to show which of them is hunted. */
  get needsBadEnd(): boolean {
    return this.#isUndecided && this.#runsAtBadEnd < MOST_AT_BAD_END.runs;
  }

  /** The kinds that are not hunted. */
  get others(): FailureKind[] {
    return [...this.#kinds.values()].filter(({ reading }) => reading !== 'bad');
  }
}
