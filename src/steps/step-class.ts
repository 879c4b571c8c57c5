import type { StepResult } from '../model/result.ts';
import type { StepContext } from './context.ts';
import type { Options, Values } from './option.ts';

/** The result of one execution. The engine adds the step's id and the time it took. */
export type StepOutcome = Omit<StepResult, 'step' | 'seconds'>;

/** What the engine, the hunt and the views need to know about a kind of step. */
export type StepTrait =
  /** Its failure leaves nothing to test. */
  | 'builds'
  /** Its `outputs` option lists what it makes, for the cache. */
  | 'declares-outputs'
  /** Its abort is the fault of one worker's board, so the other workers go on. */
  | 'touches-board'
  /** A hunt runs it once after each checkout, unless the steps file says otherwise. */
  | 'prepares-commit'
  /** Its result has a value, which a hunt can follow. */
  | 'measures'
  /** It leaves an exekall artifact folder, whose database holds its test cases. */
  | 'runs-exekall'
  /** Its command keeps running beside the steps that follow. */
  | 'serves'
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
