import { UserError } from '../util/errors.ts';
import { indent } from '../util/format.ts';
import { type FoundRun, queryRuns, type RunFinder } from './finder.ts';
import { renderList } from './render.ts';

export type RunSelector = number | 'all';

export function parseRunSelector(operand: string): RunSelector {
  if (operand === 'all') return operand;
  if (/^\d{1,10}$/.test(operand)) return Number(operand);
  throw new UserError(
    `"${operand}" is neither a PID nor "all". "bisector monitor" lists the runs.`,
  );
}

/** A run chosen by PID must exist and answer. With `all`, unresponsive runs are returned too. */
export async function selectRuns(finder: RunFinder, selector: RunSelector): Promise<FoundRun[]> {
  const candidates = await finder.candidates();
  if (selector === 'all') return queryRuns(candidates);
  const [found] = await queryRuns(candidates.filter(({ pid }) => pid === selector));
  if (found?.status) return [found];
  if (found) throw new UserError(`Run ${selector} is unresponsive: ${found.problem}.`);
  const live = await queryRuns(candidates);
  const others =
    live.length > 0 ? `These are live:\n${indent(renderList(live), '  ')}` : 'None is live.';
  throw new UserError(`No run has PID ${selector}. ${others.trimEnd()}`);
}
