import type { Decision } from '../model/hunt-decisions.ts';
import type { HuntResult } from '../model/hunt-result.ts';
import { type Tree, treeId } from '../model/tree.ts';
import type { HuntFacts } from './facts/hunt-facts.ts';
import type { Found } from './hunt-outcome.ts';
import { isNoisier, NO_NOISE, type Noise } from './inference/noise.ts';
import { Scope } from './scope.ts';
import { FlakySearch } from './tasks/flaky-search.ts';
import { SlowdownSearch } from './tasks/slowdown-search.ts';
import type { SearchTask } from './tasks/task.ts';

/** What the strategy is at. It is for the guards and the views, and a restart forgets it. */
export interface StrategyFocus {
  search?: SearchTask;
  /** The commit of that search which is being proven. */
  suspect?: string;
  /** The tree without it, once an experiment has shown that to be good. */
  cured?: Tree;
  /** The answer if a limit ends the hunt now, while nothing speaks against it. */
  pending?: Found | undefined;
}

/** What a hunt knows: the facts, what it has decided, and what it assumes about the test. */
export class HuntState {
  noise: Noise = NO_NOISE;
  /** A commit that gave steady but opposite results in two builds. */
  staleCommit: string | undefined;
  focus: StrategyFocus = {};
  #hasVaried = { since: '', runsRead: 0, byTree: new Map<string, boolean>(), value: false };

  constructor(
    readonly facts: HuntFacts,
    readonly decisions: readonly Decision[],
  ) {}

  decided<Kind extends Decision['kind']>(kind: Kind): Extract<Decision, { kind: Kind }>[] {
    return this.decisions.filter(
      (each): each is Extract<Decision, { kind: Kind }> => each.kind === kind,
    );
  }

  get refused(): string[] {
    return this.decided('refusal').map(({ suspect }) => suspect);
  }

  /** The result of a proof that has passed, unless the user has since asked for more confidence. */
  get proven(): HuntResult | undefined {
    const result = this.decided('proof').at(-1)?.result;
    return result && result.confidence >= this.facts.confidence ? result : undefined;
  }

  /** The latest suspect, unless the runs have spoken against it. */
  get openSuspect(): string | undefined {
    const last = this.decisions.findLast(({ kind }) => kind === 'suspect' || kind === 'refusal');
    return last?.kind === 'suspect' ? last.suspect : undefined;
  }

  /** Changes whenever earlier runs change their meaning, or stop counting. */
  get #meaningOfRuns(): string {
    const { failure, log } = this.facts;
    return [failure.version, log.distrust.incremental, log.distrust.reused].join();
  }

  /** Whether any run has given a result that steady bugs between the two ends could not give. */
  #contradictsSteadiness(): boolean {
    const { facts } = this;
    if (this.#hasVaried.since !== this.#meaningOfRuns)
      this.#hasVaried = {
        since: this.#meaningOfRuns,
        runsRead: 0,
        byTree: new Map(),
        value: false,
      };
    const seen = this.#hasVaried;
    for (const run of seen.value ? [] : facts.log.runs.slice(seen.runsRead)) {
      const [end, isBad] = [facts.endOf(run), facts.isBad(run, 'any')];
      seen.value ||= seen.byTree.get(treeId(run)) === !isBad;
      seen.value ||= end === 'bad' ? !isBad : end === 'good' && facts.isBad(run, 'own');
      seen.byTree.set(treeId(run), isBad);
    }
    seen.runsRead = facts.log.runs.length;
    return seen.value;
  }

  /** Whether one run settles a tree. Only a proof, or a person's word, makes that safe to assume. */
  get isSteady(): boolean {
    const { trustsAnswers, settings, metric, isStatedFlaky, log, badEnd } = this.facts;
    if (trustsAnswers) return true;
    const lacksBadEnd = log.at(badEnd).length === 0 && !!this.facts.whyUntestable(badEnd);
    if (!settings.proof || metric || isStatedFlaky || lacksBadEnd) return false;
    return !this.#contradictsSteadiness();
  }

  /** The strategy starts again whenever this changes. It loses no run by that. */
  get assumptions(): string {
    const { noise, isSteady, facts } = this;
    const hint = facts.namedByFailure?.iteration;
    return [this.#meaningOfRuns, isSteady, noise.burst, noise.perBuild, hint].join();
  }

  /** Takes on the measured noise if it is worse than what was assumed. */
  raiseNoise(measured: Noise): void {
    if (!isNoisier(measured, this.noise)) return;
    this.noise = {
      burst: Math.max(measured.burst, this.noise.burst),
      perBuild: measured.perBuild || this.noise.perBuild,
    };
  }

  /** A search that assumes the least, and is only asked what the runs so far make likely. */
  plainSearch(scope = new Scope(this.facts.range)): SearchTask {
    const { facts, noise } = this;
    return facts.metric && facts.log.runs.length > 0
      ? new SlowdownSearch(facts, scope, facts.metric)
      : new FlakySearch(facts, scope, { noise, maxError: 0 });
  }
}
