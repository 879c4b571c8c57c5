import { treeId } from '../../model/tree.ts';
import type { HuntFacts, NewFact } from '../facts/hunt-facts.ts';
import { isProven } from '../hunt-outcome.ts';
import type { Finding, Guard, Moment } from './guard.ts';
import { Streak } from './streak.ts';

/** A machine that gives one result at every commit must show that it can still give the other. */
export class StuckMachineGuard implements Guard {
  readonly #streak: Streak;

  constructor(private readonly facts: HuntFacts) {
    this.#streak = new Streak(facts.ends.bad, (id) => {
      const record = facts.stats.trees.get(id);
      return !record?.skipped && !record?.tree.revert;
    });
  }

  learn({ run }: NewFact): void {
    // A metric has its own guard against a machine that changes, and a person is believed.
    if (run?.failed === undefined || this.facts.trustsAnswers) return;
    this.#streak.add(treeId(run), this.facts.isBad(run, 'any'), run.worker);
  }

  review({ outcome }: Moment): Finding | undefined {
    const streak = this.#streak;
    // A proof sees both results to its very end.
    if (isProven(outcome)) return undefined;
    if (streak.stuck) return { kind: 'outcome', outcome: { kind: 'stuck', runs: streak.length } };
    if (!(outcome ? streak.suspicious : streak.urgent)) return undefined;
    return {
      kind: 'run',
      jobFor: ({ name, at }) => ({
        commit: streak.controlCommit(name, at && treeId(at), this.facts.buildCost),
        purpose: 'check',
      }),
    };
  }
}
