import type { StepContext } from '../engine/context.ts';
import type { StepResult } from '../engine/result.ts';
import type { Options, Values } from './option.ts';

/** What a class says of one execution. The engine adds the step's id and the time it took. */
export type StepOutcome = Omit<StepResult, 'step' | 'seconds'>;

export interface StepClass<O extends Options = Options> {
  name: string;
  /** Other spellings that steps files use. */
  aliases: readonly string[];
  category: string;
  description: string;
  runOptions: O;
  reportOptions: Options;
  /** What is wrong with options that are each valid alone. */
  check?(options: Values<O>): string | undefined;
  /** What a stored result comes to under the report options that were given. */
  review?(result: StepResult, given: Record<string, unknown>, options: Values<O>): StepResult;
  run(context: StepContext, options: Values<O>): Promise<StepOutcome>;
}

/** Ties the types of `run` to the declared options, then forgets them for the registry. */
export function defineStepClass<O extends Options>(definition: StepClass<O>): StepClass {
  return definition;
}
