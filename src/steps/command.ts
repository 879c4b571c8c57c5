import { succeeded, type Trial } from '../model/result.ts';
import { type CommandValues, commandOptions, commandReportOptions } from './command-options.ts';
import type { StepContext } from './context.ts';
import {
  type DefaultVerdicts,
  describeEnding,
  type TrialVerdict,
  trialVerdict,
} from './exit-verdict.ts';
import { FirstMatch } from './output-lines.ts';
import { defineStepClass, type StepClass, type StepOutcome } from './step-class.ts';

/** Lets a class read more from a trial than its exit code. */
export interface TrialObserver {
  env?: Record<string, string>;
  write?(chunk: Buffer): void;
  /** The wall time of the command alone. */
  timed?(seconds: number): void;
  conclude(ruling: TrialVerdict, trial: Trial): StepOutcome | Promise<StepOutcome>;
}

export function requireCommand({ cmd }: CommandValues): string | undefined {
  return cmd === undefined ? 'it has no cmd' : undefined;
}

/** Runs the command until a trial succeeds or none is left. */
export async function runTrials(
  context: StepContext,
  options: CommandValues,
  meaning: DefaultVerdicts,
  observe?: () => TrialObserver | Promise<TrialObserver>,
): Promise<StepOutcome> {
  const trials: Trial[] = [];
  for (;;) {
    const observer = await observe?.();
    const badLine = new FirstMatch(options['bad-if']);
    const trial = await context.exec(options.cmd ?? '', options, {
      trial: trials.length + 1,
      env: observer?.env,
      onExit: observer?.timed,
      onOutput(chunk) {
        badLine.write(chunk);
        observer?.write?.(chunk);
      },
    });
    trials.push(trial);
    const ruling = trialVerdict(trial, badLine.end(), options, meaning);
    const outcome = { ...(observer ? await observer.conclude(ruling, trial) : ruling), trials };
    if (succeeded(outcome) || trials.length >= options.trials) return outcome;
    const cause = outcome.reason ?? describeEnding(trial);
    context.info(`trial ${trials.length} of ${options.trials} failed (${cause}); trying again`);
  }
}

/** A class whose whole job is to give a meaning to an exit code. */
export function commandClass(
  identity: Pick<StepClass, 'name' | 'aliases' | 'category' | 'traits' | 'description'>,
  meaning: DefaultVerdicts,
): StepClass {
  return defineStepClass({
    ...identity,
    runOptions: commandOptions,
    reportOptions: commandReportOptions,
    check: requireCommand,
    run: (context, options) => runTrials(context, options, meaning),
  });
}
