import { UserError } from '../util/errors.ts';
import { indent } from '../util/format.ts';
import { type FoundRun, type RunFinder, survey } from './finder.ts';
import { renderList } from './render.ts';

export type RunSelector = number | 'all';

export function parseRunSelector(operand: string): RunSelector {
  if (operand === 'all') return operand;
  if (/^\d{1,10}$/.test(operand)) return Number(operand);
  throw new UserError(
    `"${operand}" is neither a PID nor "all". "bisector monitor" lists the runs.`,
  );
}

/** A run that is named must be there and answer. Among all, a silent one is passed on as such. */
export async function selectRuns(finder: RunFinder, target: RunSelector): Promise<FoundRun[]> {
  const candidates = await finder.candidates();
  if (target === 'all') return survey(candidates);
  const [found] = await survey(candidates.filter(({ pid }) => pid === target));
  if (found?.status) return [found];
  if (found) throw new UserError(`Run ${target} is unresponsive: ${found.problem}.`);
  const live = await survey(candidates);
  const others =
    live.length > 0 ? `These are live:\n${indent(renderList(live), '  ')}` : 'None is live.';
  throw new UserError(`No run has PID ${target}. ${others.trimEnd()}`);
}
