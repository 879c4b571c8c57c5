// Takes a service from its start to the moment when it is ready: dialog, ready and ready-cmd.
import { runCommand, shellArguments } from '../../system/process/run-command.ts';
import { anyOf, onAbort } from '../../util/abort.ts';
import { UserError } from '../../util/errors.ts';
import { briefDuration, shorten } from '../../util/format.ts';
import { deferred } from '../../util/mutex.ts';
import { oneLine } from '../../util/plain-text.ts';
import { Tail } from '../../util/tail.ts';
import { sleep, startTimer } from '../../util/time.ts';
import type { StepContext } from '../context.ts';
import { describeEnding } from '../exit-verdict.ts';
import { type Exchange, variableSent } from './dialog.ts';
import type { ServiceValues } from './options.ts';
import { PromptSequence } from './prompts.ts';
import { HANG, type RunningService } from './running-service.ts';

/** A service with nothing to wait for gets this long to show that it cannot start. */
const UNCHECKED_START_SECONDS = 0.25;
const FIRST_POLL_SECONDS = 0.05;
const LONGEST_POLL_SECONDS = 1;
const MAX_QUOTE_LENGTH = 120;
/** Even under emulation, a kernel prints its first line well within this time. */
const FIRST_MESSAGE_SECONDS = 20;
const SILENT_KERNEL =
  'QEMU has started, but no kernel has printed anything. If that is so at every commit, either /dev/kvm does not work here, or the kernel has no serial console. Try "-accel tcg" alone, which is ACCEL=tcg in kernel-qemu.yaml.';

/** Returns the dialog with the values of the variables that it sends. */
export function expandDialog(
  name: string,
  { dialog }: ServiceValues,
  env: NodeJS.ProcessEnv,
): Exchange[] {
  return dialog.map((exchange) => {
    const variable = variableSent(exchange);
    if (variable === undefined) return exchange;
    if (env[variable] !== undefined) return { ...exchange, send: env[variable] };
    throw new UserError(`The dialog of service "${name}" sends $${variable}, which is not set.`);
  });
}

export interface Startup {
  service: RunningService;
  context: StepContext;
  env: NodeJS.ProcessEnv;
  dialog: readonly Exchange[];
}

/** Runs `ready-cmd` until it succeeds or `signal` aborts. `onFailure` receives why it failed. */
async function poll(
  { service, context, env }: Startup,
  command: string,
  signal: AbortSignal,
  onFailure: (why: string) => void,
): Promise<void> {
  const { shell, 'kill-timeout': killTimeout } = service.options;
  const cancellation = { signal, force: context.force };
  const spec = {
    program: shell,
    args: shellArguments(shell, command),
    cwd: context.cwd,
    env,
    killTimeout,
  };
  for (
    let wait = FIRST_POLL_SECONDS;
    !signal.aborted;
    wait = Math.min(2 * wait, LONGEST_POLL_SECONDS)
  ) {
    const tail = new Tail(MAX_QUOTE_LENGTH);
    const onOutput = (chunk: Buffer): void => tail.write(chunk);
    const ending = await runCommand({
      ...spec,
      timeout: null,
      interactive: false,
      cancellation,
      onOutput,
    }).catch((error: unknown) => (signal.aborted ? undefined : Promise.reject(error)));
    if (!ending || ending.exit === 0) return;
    const said = oneLine(service.output.hideSecrets(tail.bytes().toString()));
    onFailure(describeEnding(ending) + (said && `: ${said}`));
    await sleep(wait, signal);
  }
}

/**
 * Starts the service, and resolves once it is ready, it has a fault, or the step is cut short. The
 * result says whether it was ready before any fault began.
 */
export async function getReady(startup: Startup): Promise<boolean> {
  const { service, context, env, dialog } = startup;
  const { ready, 'ready-cmd': readyCommand, timeout } = service.options;
  const prompted = deferred<void>();
  const prompts = new PromptSequence(
    [
      ...dialog.map(({ expect, send }) => ({
        pattern: expect,
        onSeen: () => send !== undefined && service.type(send.endsWith('\n') ? send : `${send}\n`),
      })),
      { pattern: ready, onSeen: prompted.resolve },
    ],
    prompted.reject,
  );
  const hasPrompted = (): boolean => {
    prompts.search();
    return prompts.awaited === undefined;
  };
  let promptedBeforeTrouble: boolean | undefined;
  service.onChunk = (chunk) => {
    promptedBeforeTrouble = service.isInTrouble
      ? (promptedBeforeTrouble ?? hasPrompted())
      : undefined;
    prompts.write(chunk);
  };
  await service.start(env);

  let lastFailure = 'it has not ended';
  const expire = (): void => {
    if (hasPrompted() && readyCommand === undefined) return;
    const awaited = shorten(oneLine(prompts.awaited ?? ''), MAX_QUOTE_LENGTH);
    const why = awaited ? `nothing matched '${awaited}'` : `ready-cmd failed (${lastFailure})`;
    service.lose({
      ending: HANG,
      reason: `${service.label} was not ready after ${briefDuration(timeout ?? 0)}: ${why}`,
    });
  };
  const failed = new AbortController();
  const over = anyOf([context.signal, context.stop, failed.signal]);
  const cleanUps = [
    over.release,
    service.onFault(() => failed.abort()),
    onAbort(service.exited, () => failed.abort()),
    onAbort(over.signal, prompted.resolve),
    timeout === null ? undefined : startTimer(timeout, expire),
    startTimer(Math.min(FIRST_MESSAGE_SECONDS, (timeout ?? Infinity) / 2), () => {
      if (service.awaitsQemuKernel) context.hint(SILENT_KERNEL);
    }),
  ];
  let passedCheck = true;
  try {
    prompts.search();
    await prompted.promise;
    if (readyCommand !== undefined) {
      await poll(startup, readyCommand, over.signal, (why) => {
        lastFailure = why;
      });
      passedCheck = !over.signal.aborted && !service.isInTrouble;
    } else if (ready === undefined && !dialog.some(({ expect }) => expect)) {
      await sleep(UNCHECKED_START_SECONDS, over.signal);
      passedCheck = !service.loss || !!service.fault?.crash;
    }
  } finally {
    service.onChunk = undefined;
    for (const cleanUp of cleanUps) cleanUp?.();
  }
  const isReady = passedCheck && (promptedBeforeTrouble ?? hasPrompted());
  if (!isReady) await service.awaitTrace();
  return isReady;
}
