import type { Run } from './run-log.ts';

/** The failures that share a signature. */
export interface FailureKind {
  signature: string;
  message: string;
  commits: Set<string>;
  atBadEnd: number;
}

/** Signatures count once the bad end has failed this often for each kind that it has shown. */
const FAILURES_PER_KIND = 2;
/** The bad end is not run just for its signature beyond these numbers. */
const MOST_BAD_END = { failures: 4, runs: 60 };
/** With more kinds than this, and about one for each commit, the signatures are mostly noise. */
const FEW_KINDS = 3;

/** Sorts a hunt's failures by signature, to tell the bad end's failure from others. */
export class FailureKinds {
  readonly #kinds = new Map<string, FailureKind>();
  readonly #failingCommits = new Set<string>();
  readonly #badEnd = { runs: 0, failures: 0, kinds: 0 };

  constructor(private readonly badEnd: string) {}

  add({ commit, revert, failure }: Run): void {
    const isBadEnd = commit === this.badEnd && revert === undefined;
    if (isBadEnd) this.#badEnd.runs++;
    if (!failure || revert !== undefined) return;
    const kind = this.#kinds.get(failure.signature) ?? {
      ...failure,
      commits: new Set(),
      atBadEnd: 0,
    };
    this.#kinds.set(failure.signature, kind);
    kind.commits.add(commit);
    this.#failingCommits.add(commit);
    if (!isBadEnd) return;
    this.#badEnd.failures++;
    if (kind.atBadEnd++ === 0) this.#badEnd.kinds++;
  }

  get #tooVaried(): boolean {
    return this.#kinds.size > Math.max(FEW_KINDS, this.#failingCommits.size / 2 + 1);
  }

  /** Whether the bad end fails in a way that can be recognised elsewhere. */
  get #known(): boolean {
    const { failures, kinds } = this.#badEnd;
    return failures > 0 && failures >= FAILURES_PER_KIND * kinds && !this.#tooVaried;
  }

  /** Whether failures differ, and the bad end has yet to show which of them is hunted. */
  get needsBadEnd(): boolean {
    const { failures, runs } = this.#badEnd;
    const worthTrying = failures < MOST_BAD_END.failures && runs < MOST_BAD_END.runs;
    return this.#kinds.size > 1 && !this.#tooVaried && !this.#known && worthTrying;
  }

  /** The kinds that the bad end does not show. None while that cannot be told. */
  get others(): FailureKind[] {
    return this.#known ? [...this.#kinds.values()].filter(({ atBadEnd }) => atBadEnd === 0) : [];
  }

  /** Whether the run failed in a way that the bad end does not. */
  isOther({ failure }: Run): boolean {
    return failure !== undefined && this.#known && !this.#kinds.get(failure.signature)?.atBadEnd;
  }
}
