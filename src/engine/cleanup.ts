// The option `always`: the failure of a clean-up step is reported, but is not the commit's.
import { succeeded } from '../model/result.ts';
import type { StepContext } from '../steps/context.ts';
import { describeEnding } from '../steps/exit-verdict.ts';
import type { StepOutcome } from '../steps/outcome.ts';
import { UserError } from '../util/errors.ts';

/** Whether the user's own `verdicts` ask for an abort, as opposed to the class's default. */
function mayAbort({ step }: StepContext): boolean {
  return !!step.steps || Object.values(step.options.verdicts ?? {}).includes('abort');
}

export async function cleanupOutcome(
  context: StepContext,
  run: (context: StepContext) => Promise<StepOutcome>,
): Promise<StepOutcome> {
  const outcome = await run(context).catch((error: unknown): StepOutcome => {
    if (!(error instanceof UserError)) throw error;
    return { verdict: 'bad', reason: error.message.replace(/\.$/, '') };
  });
  const { crash: _crash, endsIteration: _ends, value: _value, ...kept } = outcome;
  const verdict = outcome.verdict === 'abort' && mayAbort(context) ? 'abort' : 'none';
  if (succeeded(outcome) || outcome.skipped || outcome.iterations)
    return { ...kept, verdict, cleanup: 'succeeded' };
  const last = outcome.trials?.at(-1);
  const reason = `the clean-up failed: ${outcome.reason ?? (last ? describeEnding(last) : outcome.verdict)}`;
  return { ...kept, verdict, reason, cleanup: 'failed' };
}
