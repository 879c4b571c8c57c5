import * as z from 'zod/mini';
import type { CommandResult, CustomStep, RunContext } from '../../model/custom-step.ts';
import type { Trial } from '../../model/result.ts';
import { VERDICTS } from '../../model/verdict.ts';
import { unlessAborted } from '../../util/abort.ts';
import { messageOf, UserError } from '../../util/errors.ts';
import { describeIssue } from '../../util/schema.ts';
import { Tail } from '../../util/tail.ts';
import { commandReportOptions, processOptions } from '../command-options.ts';
import type { StepContext } from '../context.ts';
import { withDefaults } from '../option.ts';
import type { StepOutcome } from '../outcome.ts';
import type { StepClass } from '../step-class.ts';
import { declaredOptions, declaredValues } from './declared-options.ts';

type Context = RunContext<Record<string, unknown>>;

/** The code of a custom step failed, as opposed to the machine that it ran on. */
export class CustomStepError extends UserError {}

const KEPT_OUTPUT_BYTES = 1 << 20;
const NOTIFICATION_SECONDS = 3;

const resultSchema = z.object({
  verdict: z.enum(VERDICTS),
  text: z.optional(z.string()),
  data: z.optional(z.unknown()),
});

async function exec(
  context: StepContext,
  trials: Trial[],
  ...[command, { timeout, env } = {}]: Parameters<Context['exec']>
): Promise<CommandResult> {
  const tail = new Tail(KEPT_OUTPUT_BYTES);
  const options = withDefaults(processOptions, { timeout: timeout || null });
  const trial = await context.exec(command, options, {
    trial: trials.length + 1,
    env,
    onOutput: (chunk) => tail.write(chunk),
  });
  trials.push(trial);
  const { exit: exitCode, signal, timedOut = false } = trial;
  return { exitCode, signal, timedOut, output: tail.bytes().toString() };
}

async function runCustomStep(
  custom: CustomStep,
  context: StepContext,
  options: Record<string, unknown>,
): Promise<StepOutcome> {
  const trials: Trial[] = [];
  const commands: Promise<unknown>[] = [];
  const publicContext: Context = {
    name: context.step.name,
    options,
    iteration: context.iteration,
    iterationStack: context.stack,
    cwd: context.cwd,
    env: context.env,
    signal: context.signal,
    exec(...request) {
      const command = exec(context, trials, ...request);
      commands.push(command);
      return command;
    },
    log: (message) => context.info(String(message)),
    notify: (message, seconds) =>
      context.notify(String(message), Math.max(0, Number(seconds)) || NOTIFICATION_SECONDS),
  };
  let returned: unknown;
  try {
    returned = await unlessAborted(Promise.resolve(custom.run(publicContext)), context.signal);
  } finally {
    // A command must not outlive its step, even one that the step forgot to await.
    await Promise.allSettled(commands);
  }
  const parsed = z.safeParse(resultSchema, returned);
  if (!parsed.success) throw new Error(`run() returned no result: ${describeIssue(parsed.error)}`);
  const { verdict, text, data } = parsed.data;
  // Converting to JSON makes unserialisable data fail here, and not when the report is written.
  return JSON.parse(JSON.stringify({ verdict, reason: text, data, trials }));
}

/** Wraps a user's custom step in the `StepClass` interface of the built-in classes. */
export function adaptCustomStep(name: string, custom: CustomStep): StepClass {
  const declarations = custom.options ?? {};
  return {
    name,
    aliases: [],
    category: custom.category ?? name,
    description: custom.description ?? 'A custom class.',
    runOptions: declaredOptions(declarations),
    reportOptions: commandReportOptions,
    async run(context, values) {
      try {
        return await runCustomStep(custom, context, declaredValues(declarations, values));
      } catch (error) {
        context.signal.throwIfAborted();
        const message = `Step "${context.step.name}" (${context.step.class}) failed`;
        throw new CustomStepError(`${message}: ${messageOf(error)}`, { cause: error });
      }
    },
  };
}
