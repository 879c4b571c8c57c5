import type { Step } from '../model/plan.ts';
import type { CommandValues } from '../steps/command-options.ts';
import { hasTrait } from '../steps/traits.ts';
import { suggest } from '../util/suggest.ts';

/** Returns the names of the services that are running when `wanted` starts, if it is in `steps`. */
function servicesBefore(wanted: Step, steps: readonly Step[]): string[] | undefined {
  const names: string[] = [];
  for (const step of steps) {
    if (step === wanted) return names;
    const inner = step.steps && servicesBefore(wanted, step.steps);
    if (inner) return [...names, ...inner];
    if (hasTrait(step, 'serves')) names.push(step.name);
  }
  return undefined;
}

/** Returns what is wrong with a step's `via`, if anything. */
export function checkVia(step: Step, plan: readonly Step[]): string | undefined {
  if (step.declares) return undefined;
  const options = step.options as Partial<CommandValues>;
  const { via, env = {} } = options;
  if (via === undefined) return options['via-input'] && 'via-input needs via';
  const names = servicesBefore(step, plan) ?? [];
  if (!names.includes(via)) {
    return `no service named "${via}" comes before it.${suggest(via, names)}`.replace(/\.$/, '');
  }
  const local = (['interactive', 'use-systemd-run'] as const).find((key) => options[key]);
  if (local) return `${local} has no use with via`;
  const odd = Object.keys(env).find((name) => !/^[A-Za-z_]\w*$/.test(name));
  return odd && `a shell cannot set the variable "${odd}"`;
}
