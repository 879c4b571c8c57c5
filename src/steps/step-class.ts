import type { StepResult } from '../model/result.ts';
import type { StepContext } from './context.ts';
import type { Options, Values } from './option.ts';

/** What a class says of one execution. The engine adds the step's id and the time it took. */
export type StepOutcome = Omit<StepResult, 'step' | 'seconds'>;

/** What the engine, the hunt and the views need to know about a kind of step. */
export type StepTrait =
  /** Its failure leaves nothing to test. */
  | 'builds'
  /** Its abort is the fault of one worker's board, so the other workers go on. */
  | 'touches-board'
  /** A hunt runs it once after each checkout, unless the steps file says otherwise. */
  | 'prepares-commit'
  /** Its result has a value, which a hunt can follow. */
  | 'measures'
  /** It leaves an exekall artifact folder, whose database holds its test cases. */
  | 'runs-exekall'
  /** It lists other steps under its `steps` key. */
  | 'has-children';

export interface StepClass<O extends Options = Options> {
  name: string;
  /** Other spellings that steps files use. */
  aliases: readonly string[];
  category: string;
  traits?: readonly StepTrait[];
  description: string;
  runOptions: O;
  reportOptions: Options;
  /** What is wrong with options that are each valid alone. */
  check?(options: Values<O>): string | undefined;
  /** What a stored result comes to under the report options that were given. */
  rejudge?(result: StepResult, given: Record<string, unknown>, options: Values<O>): StepResult;
  run(context: StepContext, options: Values<O>): Promise<StepOutcome>;
}

/** Ties the types of `run` to the declared options, then forgets them for the registry. */
export function defineStepClass<O extends Options>(definition: StepClass<O>): StepClass {
  return definition;
}
