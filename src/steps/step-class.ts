import type { StepResult } from '../model/result.ts';
import type { StepContext } from './context.ts';
import type { Options, Values } from './option.ts';
import type { StepOutcome } from './outcome.ts';
import type { StepTrait } from './step-trait.ts';

export interface StepClass<O extends Options = Options> {
  name: string;
  /** Other spellings that steps files use. */
  aliases: readonly string[];
  category: string;
  traits?: readonly StepTrait[];
  description: string;
  runOptions: O;
  reportOptions: Options;
  /** Returns what is wrong with this combination of options, if anything. */
  check?(options: Values<O>): string | undefined;
  /** Judges a stored result again under the `given` report options. */
  rejudge?(result: StepResult, given: Record<string, unknown>, options: Values<O>): StepResult;
  run(context: StepContext, options: Values<O>): Promise<StepOutcome>;
}

/** Type-checks a class against its own options, and returns it as a plain `StepClass`. */
export function defineStepClass<O extends Options>(definition: StepClass<O>): StepClass {
  return definition;
}
