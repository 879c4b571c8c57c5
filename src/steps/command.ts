import { succeeded, type Trial } from '../model/result.ts';
import { type CommandValues, commandOptions, commandReportOptions } from './command-options.ts';
import type { StepContext } from './context.ts';
import {
  type DefaultVerdicts,
  describeEnding,
  type TrialVerdict,
  trialVerdict,
} from './exit-verdict.ts';
import type { StepOutcome } from './outcome.ts';
import { FirstMatch } from './output-lines.ts';
import { defineStepClass, type StepClass } from './step-class.ts';

/** Reads more than the exit code from one trial, such as test cases or a measured value. */
export interface TrialReader {
  env?: Record<string, string>;
  write?(chunk: Buffer): void;
  /** Receives the wall time of the command alone. */
  onExit?(seconds: number): void;
  /** Returns the trial's outcome, given the verdict from its exit code and `bad-if`. */
  finish(byExit: TrialVerdict, trial: Trial): StepOutcome | Promise<StepOutcome>;
}

export function requireCommand({ cmd }: CommandValues): string | undefined {
  return cmd === undefined ? 'it has no cmd' : undefined;
}

/** Runs the command until a trial succeeds or none is left. */
export async function runTrials(
  context: StepContext,
  options: CommandValues,
  defaults: DefaultVerdicts,
  createReader?: () => TrialReader | Promise<TrialReader>,
): Promise<StepOutcome> {
  const trials: Trial[] = [];
  for (;;) {
    const reader = await createReader?.();
    const badLine = new FirstMatch(options['bad-if']);
    const crashes =
      options.crashes === 'none'
        ? undefined
        : new (await import('./crashes.ts')).TrialCrashes(
            options,
            context.hasTrait('touches-board'),
            (text) => context.hint(text),
          );
    const trial = await context.exec(options.cmd ?? '', options, {
      trial: trials.length + 1,
      env: reader?.env,
      onExit: reader?.onExit,
      stop: crashes?.signal,
      onConsole: (lines) => crashes?.write(lines),
      onOutput(chunk) {
        crashes?.write(chunk);
        badLine.write(chunk);
        reader?.write?.(chunk);
      },
    });
    trials.push(trial);
    const matched = badLine.end();
    const crashed = crashes?.end(matched);
    const byExit = trialVerdict(trial, matched, options, defaults);
    const outcome = { ...(reader ? await reader.finish(byExit, trial) : byExit), trials };
    // Another trial would meet a board that is down, or hide the crash.
    if (crashed || context.stop.aborted) return { ...outcome, ...crashed };
    if (badLine.problem && outcome.verdict !== 'bad' && outcome.verdict !== 'abort') {
      return { ...outcome, verdict: 'untestable', reason: badLine.problem };
    }
    if (succeeded(outcome) || trials.length >= options.trials) return outcome;
    const cause = outcome.reason ?? describeEnding(trial);
    context.info(`trial ${trials.length} of ${options.trials} failed (${cause}); trying again`);
  }
}

/** Defines a class that only runs a command and maps its exit code to a verdict. */
export function commandClass(
  identity: Pick<StepClass, 'name' | 'aliases' | 'category' | 'traits' | 'description'>,
  defaults: DefaultVerdicts,
): StepClass {
  return defineStepClass({
    ...identity,
    runOptions: commandOptions,
    reportOptions: commandReportOptions,
    check: requireCommand,
    run: (context, options) => runTrials(context, options, defaults),
  });
}
