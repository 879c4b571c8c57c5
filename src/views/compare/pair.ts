import { commandOf, type NamedStep } from '../digest/steps.ts';

/** A step in the two reports. At least one of `older` and `newer` is set. */
export interface StepPair {
  name: string;
  older?: NamedStep;
  newer?: NamedStep;
}

/**
 * Pairs steps by name. Steps that share a name pair by command, then in order, but only if both
 * reports have equally many of them: a wrong guess could show a false regression.
 */
export function pairSteps(older: readonly NamedStep[], newer: readonly NamedStep[]): StepPair[] {
  const partners = new Map<NamedStep, NamedStep>();
  const unpaired = new Set(older);
  const pairBy = (keyOf: (step: NamedStep) => string): void => {
    for (const step of newer) {
      const isAlike = (other: NamedStep): boolean => keyOf(other) === keyOf(step);
      const alikeInOlder = [...unpaired].filter(isAlike);
      const alikeInNewer = newer.filter((other) => !partners.has(other) && isAlike(other));
      if (
        !alikeInOlder[0] ||
        alikeInNewer[0] !== step ||
        alikeInOlder.length !== alikeInNewer.length
      )
        continue;
      partners.set(step, alikeInOlder[0]);
      unpaired.delete(alikeInOlder[0]);
    }
  };
  pairBy((step) => JSON.stringify([step.path, commandOf(step)]));
  pairBy(({ path }) => path);
  return [
    ...newer.map((step) => ({ name: step.name, older: partners.get(step), newer: step })),
    ...[...unpaired].map((step) => ({ name: step.name, older: step })),
  ];
}
