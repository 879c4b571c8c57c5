import { stepsById } from '../../model/plan.ts';
import { findResult, type StepResult } from '../../model/result.ts';
import { describeMissingCommand, neverRan } from '../../report/missing-command.ts';
import type { HuntFacts, NewFact } from '../facts/hunt-facts.ts';
import type { Discard, Finding, Guard } from './guard.ts';

/** Asks for a run at an end where that decides what the other runs mean. */
export class DoubtfulEndGuard implements Guard {
  #hasMissingCommand = false;
  #missingAtGoodEnd: StepResult | undefined;

  constructor(private readonly facts: HuntFacts) {}

  learn({ iteration, run }: NewFact): void {
    const missing = run && findResult(iteration.results, neverRan);
    this.#hasMissingCommand ||= !!missing;
    if (run && this.facts.endOf(run) === 'good') this.#missingAtGoodEnd ??= missing;
  }

  /** As in git bisect, a command that cannot start at the good end is a set-up error, not the bug. */
  #setUpError(): Discard | undefined {
    const { facts } = this;
    const result = this.#missingAtGoodEnd;
    const step = result && stepsById(facts.plan.steps).get(result.step);
    // The user has not vouched for a commit that was looked back to. It may be older than the test.
    const mayPredateTest = facts.range.lookBack || facts.range.goodWasFound;
    if (!step || (mayPredateTest && !facts.recordAt(facts.badEnd)?.neverRan)) return undefined;
    const { fact, advice } = describeMissingCommand(step, result);
    const { missingCommand = [] } = facts.source.advice;
    return {
      kind: 'discard',
      // The same mistake made the runs at other commits bad, which would mislead a resumed hunt.
      selects: ({ results }) => findResult(results, neverRan) !== undefined,
      reason: 'a command could not start',
      aborts: [`at the good end, ${fact}`, missingCommand, advice].flat().join('. '),
    };
  }

  get #endToRun(): string | undefined {
    const { facts } = this;
    const { ends, range, settings, log } = facts;
    const canRun = (commit: string): boolean => !facts.whyUntestable({ commit });
    const ofBoots = facts.bootCrashes.commitToCheck;
    if (ofBoots) return ofBoots;
    if (facts.failure.needsBadEnd && canRun(ends.bad)) return ends.bad;
    // The first build is from clean, and a proof has use for that at the bad end.
    const doubtsBase = range.goodIsMergeBase && (!settings.proof || facts.stats.builds > 0);
    const isDoubtful = doubtsBase || (this.#hasMissingCommand && !range.lookBack);
    const isUntried = !facts.metric && log.at({ commit: ends.good }).length === 0;
    return isDoubtful && isUntried && canRun(ends.good) ? ends.good : undefined;
  }

  review(): Finding | undefined {
    const commit = this.#endToRun;
    const run: Finding | undefined =
      commit === undefined
        ? undefined
        : {
            kind: 'run',
            jobFor: ({ underWay }) =>
              underWay.some((tree) => tree.commit === commit)
                ? undefined
                : { commit, purpose: 'check' },
          };
    return this.#setUpError() ?? run;
  }
}
