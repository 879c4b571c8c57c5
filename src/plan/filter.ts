import { allSteps, type Step } from '../model/plan.ts';
import { UserError, type Warn } from '../util/errors.ts';
import { globMatcher } from '../util/glob.ts';
import { suggest } from '../util/suggest.ts';

export interface StepFilter {
  only: readonly string[];
  skip: readonly string[];
}

export function stepMatcher(patterns: readonly string[]): (step: Step) => boolean {
  const matches = globMatcher(patterns);
  return (step) => matches(step.name) || matches(step.category);
}

export function noMatchMessage(subject: string, pattern: string, steps: readonly Step[]): string {
  const names = steps.flatMap((step) => [step.name, step.category]);
  return `${subject}: "${pattern}" matches no step.${suggest(pattern, names)}`;
}

/**
 * Applies --only and --skip. When --only matches a macro, all its children are kept. When it
 * matches a child, the macro around that child is kept.
 */
export function filterSteps(tree: readonly Step[], { only, skip }: StepFilter, warn: Warn): Step[] {
  const steps = allSteps(tree);
  const unmatched = (pattern: string): boolean => !steps.some(stepMatcher([pattern]));
  const wrong = only.find(unmatched);
  if (wrong !== undefined) throw new UserError(noMatchMessage('--only', wrong, steps));
  for (const pattern of skip.filter(unmatched)) warn(noMatchMessage('--skip', pattern, steps));

  const isSkipped = stepMatcher(skip);
  const isChosen = stepMatcher(only);
  const keep = (candidates: readonly Step[], parentChosen: boolean): Step[] =>
    candidates.flatMap((step) => {
      if (isSkipped(step)) return [];
      const chosen = parentChosen || isChosen(step);
      if (!step.steps) return chosen ? step : [];
      const children = keep(step.steps, chosen);
      return children.length > 0 ? { ...step, steps: children } : [];
    });
  return keep(tree, only.length === 0);
}
