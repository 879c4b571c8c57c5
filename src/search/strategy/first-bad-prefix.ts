// Where a change needs a much later one, all prefixes between them are untestable. A steady search
// takes those for good, and so finds the later change by halving, as one that the set needs.
import { numbersOf } from '../../model/file-changes.ts';
import type { HuntFacts } from '../facts/hunt-facts.ts';
import { withoutChanges } from '../facts/rewrites.ts';
import type { HuntOutcome } from '../hunt-outcome.ts';
import { Scope } from '../scope.ts';
import { rangeOfChanges } from '../subranges.ts';
import { resultOf, type Strategy } from '../tasks/task.ts';
import type { HuntContext, Suspect } from './question.ts';
import { search } from './search.ts';

/** Fewer untestable prefixes than this are cheaper to work around than to pass over. */
const UNTESTABLE_IN_A_ROW = 3;

/** The last of the untestable prefixes between the good ones and the first bad one, if they are many. */
function lastUntestable(facts: HuntFacts, { graph, ends }: Scope): string | undefined {
  const visited = [...facts.stats.trees.keys()]
    .filter((id) => graph.has(id))
    .sort((a, b) => graph.numberOf(a) - graph.numberOf(b));
  let row: string[] = [];
  for (const commit of visited) {
    const runs = facts.log.at({ commit });
    if (runs.some((run) => facts.isBad(run, 'own'))) {
      // A row that begins at the good end goes on from one that was passed over.
      const isLong = row.length >= (row[0] === ends.good ? 2 : UNTESTABLE_IN_A_ROW);
      return isLong ? row.at(-1) : undefined;
    }
    if (runs.length > 0) row = [];
    else if (facts.whyUntestable({ commit })) row.push(commit);
  }
  return undefined;
}

/** Searches the prefixes of `rest`, each with all of `fixed`. */
export function* findFirstBadPrefix(
  context: HuntContext,
  fixed: readonly number[],
  rest: readonly number[],
): Strategy<Suspect | HuntOutcome> {
  const { state, facts } = context;
  const scope = new Scope(rangeOfChanges(fixed, rest));
  const strategy = search(context, scope);
  for (let at = strategy.next(); ; ) {
    if (at.done) return at.value;
    const task = at.value;
    const { result, passedOver } = yield* resultOf<{ result?: unknown; passedOver?: number[] }>({
      result() {
        const result = task.result();
        if (result !== undefined) return { result };
        const last = state.isSteady && lastUntestable(facts, scope);
        return last ? { passedOver: numbersOf(last) } : undefined;
      },
      next: (request) => task.next(request),
    });
    if (passedOver)
      return yield* findFirstBadPrefix(context, passedOver, withoutChanges(rest, passedOver));
    at = strategy.next(result);
  }
}
