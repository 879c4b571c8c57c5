import type { StepResult } from '../model/result.ts';

/** The result of one execution. The engine adds the step's id and the time it took. */
export type StepOutcome = Omit<StepResult, 'step' | 'seconds'>;
