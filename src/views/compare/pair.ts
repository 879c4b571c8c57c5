import { commandOf, type NamedStep } from '../digest/steps.ts';

/** At least one of the two is there. */
export interface StepPair {
  name: string;
  older?: NamedStep;
  newer?: NamedStep;
}

/**
 * Steps pair up by name. Among namesakes the command decides, then the order, but only where as
 * many are left on both sides: a guess could show a regression that is none.
 */
export function pairSteps(older: readonly NamedStep[], newer: readonly NamedStep[]): StepPair[] {
  const partners = new Map<NamedStep, NamedStep>();
  const single = new Set(older);
  const pairBy = (keyOf: (step: NamedStep) => string): void => {
    for (const step of newer) {
      const isAlike = (other: NamedStep): boolean => keyOf(other) === keyOf(step);
      const candidates = [...single].filter(isAlike);
      const rivals = newer.filter((other) => !partners.has(other) && isAlike(other));
      if (!candidates[0] || rivals[0] !== step || candidates.length !== rivals.length) continue;
      partners.set(step, candidates[0]);
      single.delete(candidates[0]);
    }
  };
  pairBy((step) => JSON.stringify([step.path, commandOf(step)]));
  pairBy(({ path }) => path);
  return [
    ...newer.map((step) => ({ name: step.name, older: partners.get(step), newer: step })),
    ...[...single].map((step) => ({ name: step.name, older: step })),
  ];
}
