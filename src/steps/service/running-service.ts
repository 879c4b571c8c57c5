import type { Step } from '../../model/plan.ts';
import { BOOT_BANNER } from '../../results/crashes/linux.ts';
import type { CrashWatcher } from '../../results/crashes/watcher.ts';
import { PRINTK_PREFIX } from '../../results/kernel-log.ts';
import type { Ending } from '../../system/process/run-command.ts';
import { type ServiceProcess, startService } from '../../system/process/service-process.ts';
import { anyOf } from '../../util/abort.ts';
import { briefDuration } from '../../util/format.ts';
import { now, startTimer } from '../../util/time.ts';
import { watchForCrashes } from '../crashes.ts';
import type { ExecutionEnvironment } from '../environment.ts';
import { describeEnding } from '../exit-verdict.ts';
import { FirstMatch } from '../output-lines.ts';
import { ConsoleShell, type ShellRequest } from './console-shell.ts';
import { type Fault, isAllowed, type Loss, SIGNS, type Sign } from './faults.ts';
import type { ServiceValues } from './options.ts';
import { ServiceOutput } from './output.ts';

export const HANG: Ending = { exit: null, timedOut: true };

const KERNEL_WORDS = new RegExp(`${BOOT_BANNER.source}|${PRINTK_PREFIX.source}`);
const FIRMWARE_WORDS =
  /\b(?:boot|kernel|linux|login|u?efi\b|grub|barebox|opensbi|coreboot)|bios\b/i;
const QEMU_FIRMWARE = 'SeaBIOS';

function signIn(text: string): Sign {
  if (KERNEL_WORDS.test(text)) return 'kernel';
  if (FIRMWARE_WORDS.test(text)) return 'firmware';
  return /\S/.test(text) ? 'text' : 'nothing';
}

const further = (first: Sign, second: Sign): Sign =>
  SIGNS.indexOf(first) > SIGNS.indexOf(second) ? first : second;

export interface ViaRequest extends Omit<ShellRequest, 'abandon'> {
  /** Aborts when a crash or a fault has ended the step. */
  stop: AbortSignal;
  /** Receives the lines that the console shows besides the command's output. */
  onConsole?(lines: Buffer): void;
}

/** One start of a service: its process, and all that watches its output. */
export class RunningService {
  readonly output: ServiceOutput;
  readonly label: string;
  /** Receives the output as it comes, at most a line at a time, while the service gets ready. */
  onChunk: ((chunk: Buffer) => void) | undefined;
  /** How its process ended, if that was not our doing. */
  ending: Ending | undefined;
  loss: Loss | undefined;
  /** A command was abandoned in its shell, so it must not serve another iteration. */
  isSpent = false;
  /** QEMU's firmware has spoken, and no kernel has yet. */
  awaitsQemuKernel = false;
  readonly #badLine: FirstMatch;
  readonly #crashes: CrashWatcher | undefined;
  readonly #exited = new AbortController();
  readonly exited = this.#exited.signal;
  readonly #faultListeners = new Set<() => void>();
  #process: ServiceProcess | undefined;
  #shell: ConsoleShell | undefined;
  #via: ViaRequest | undefined;
  #stopping: Promise<void> | undefined;
  #sign: Sign = 'nothing';
  #lastOutput = 0;
  #cancelSilence: (() => void) | undefined;

  constructor(
    readonly step: Step,
    readonly options: ServiceValues,
    secrets: readonly string[],
    private readonly environment: ExecutionEnvironment,
  ) {
    this.label = `service "${step.name}"`;
    this.#badLine = new FirstMatch(options['bad-if']);
    const warn = (text: string): void =>
      environment.emit({ type: 'message', level: 'hint', step: step.id, text });
    if (options.crashes !== 'none') {
      this.#crashes = watchForCrashes(options, () => this.#announceFault(), warn);
    }
    this.output = new ServiceOutput(
      secrets,
      environment.emit,
      (lines) => this.#onLines(lines),
      warn,
    );
  }

  async start(env: NodeJS.ProcessEnv): Promise<void> {
    const { cmd = '', shell, pty, 'kill-timeout': killTimeout } = this.options;
    const { cwd, cancellation } = this.environment;
    const onOutput = (chunk: Buffer): void => {
      this.#lastOutput = now();
      for (let start = 0; start < chunk.length; ) {
        const end = (this.onChunk && chunk.indexOf('\n', start) + 1) || chunk.length;
        this.output.write(chunk.subarray(start, end));
        this.onChunk?.(chunk.subarray(start, end));
        start = end;
      }
    };
    const { force } = cancellation;
    this.#process = await startService({
      command: cmd,
      shell,
      pty,
      cwd,
      env,
      killTimeout,
      force,
      onOutput,
    });
    // `stop` reports an error.
    this.#process.ended.then(
      (ending) => this.#onExit(ending),
      () => this.#onExit({ exit: null }),
    );
    this.timeSilence(true);
  }

  type(text: string): void {
    this.#process?.type(text);
  }

  /** Undefined while a crash's trace is still coming in. */
  get fault(): Fault | undefined {
    const fault = { crash: this.#crashes?.crash, matched: this.#badLine.line, loss: this.loss };
    const isFault = fault.crash || fault.matched !== undefined || fault.loss;
    return isFault && !this.#crashes?.pending ? fault : undefined;
  }

  /** Whether it has a fault, or has begun to print a crash. */
  get isInTrouble(): boolean {
    return !!(this.fault ?? this.#crashes?.pending);
  }

  /** Why the lack of a match for `bad-if` proves nothing, if it does not. */
  get doubt(): string | undefined {
    return this.#badLine.problem;
  }

  /** Calls back at a fault, or now if there is one. Returns a function that stops listening. */
  onFault(listener: () => void): () => void {
    this.#faultListeners.add(listener);
    if (this.fault) listener();
    return () => this.#faultListeners.delete(listener);
  }

  async awaitTrace(): Promise<void> {
    while (this.#crashes?.pending !== undefined) await this.#crashes.pending;
  }

  /** Returns the furthest sign of life since the last call. */
  takeSign(): Sign {
    const sign = further(this.#sign, signIn(this.output.unfinishedLine));
    this.#sign = 'nothing';
    return sign;
  }

  lose(loss: Loss): void {
    this.loss ??= loss;
    this.#announceFault();
  }

  /** Starts or stops the clock of the option `silence`. */
  timeSilence(on: boolean): void {
    const { silence } = this.options;
    if (!on) {
      this.#cancelSilence?.();
      this.#cancelSilence = undefined;
    }
    if (!on || silence === null || this.#cancelSilence || this.exited.aborted) return;
    const check = (): void => {
      const left = this.#lastOutput + silence - now();
      const reason = `${this.label} hung: it printed nothing for ${briefDuration(silence)}`;
      if (left > 0) wait(left);
      else this.lose({ ending: HANG, reason });
    };
    // Output that waits unread, as after a stall of this process, comes before an immediate.
    const wait = (seconds: number): void => {
      let immediate: NodeJS.Immediate | undefined;
      const cancel = startTimer(seconds, () => {
        immediate = setImmediate(check);
      });
      this.#cancelSilence = () => {
        cancel();
        clearImmediate(immediate);
      };
    };
    wait(silence);
  }

  async runInShell(request: ViaRequest): Promise<Ending> {
    if (!this.#shell) this.output.endLine();
    const shell = this.#shell ?? this.#openShell();
    const abandon = anyOf([request.stop, this.exited, this.environment.cancellation.force]);
    this.#via = request;
    try {
      const ending = await shell.run({ ...request, abandon: abandon.signal });
      this.isSpent ||= abandon.signal.aborted;
      if (ending.exit === null && this.ending) this.lose(this.#lossByExit(this.ending));
      return ending;
    } finally {
      this.#via = undefined;
      abandon.release();
    }
  }

  /** Ends the process. What it prints meanwhile still counts. */
  stop(): Promise<void> {
    this.#stopping ??= Promise.resolve().then(async () => {
      this.timeSilence(false);
      await this.#process?.stop();
      this.#endOutput();
    });
    return this.#stopping;
  }

  /** Throws if `bad-if` missed a line only because it is written in another dialect. */
  checkPatterns(): void {
    this.#badLine.end();
  }

  #openShell(): ConsoleShell {
    const shell = new ConsoleShell({
      type: (text) => this.type(text),
      onCommandOutput: (text) => {
        const line = this.output.hideSecrets(text);
        this.#inspect(Buffer.from(`${line}\n`, 'latin1'));
        return line;
      },
      onNoAnswer: (hasAnswered) => {
        const reason = hasAnswered
          ? `${this.label} hung: its shell no longer answers`
          : `no shell answers on ${this.label}. Does it need a dialog to log in?`;
        this.lose({ ending: HANG, reason, aborts: !hasAnswered });
      },
    });
    this.output.filter = (line) => shell.filter(line);
    this.#shell = shell;
    return shell;
  }

  #onLines(lines: Buffer): void {
    const text = lines.toString('latin1');
    if (this.#sign !== 'kernel') this.#sign = further(this.#sign, signIn(text));
    this.awaitsQemuKernel =
      this.#sign !== 'kernel' && (this.awaitsQemuKernel || text.includes(QEMU_FIRMWARE));
    this.#via?.onConsole?.(lines);
    this.#inspect(lines);
    // After a reset with no message, as by a watchdog, the command's exit code would never come.
    if (this.#via && BOOT_BANNER.test(text)) {
      this.lose({ ending: HANG, reason: `the board on ${this.label} restarted during a command` });
    }
  }

  #inspect(lines: Buffer): void {
    this.#crashes?.write(lines);
    const matched = this.#badLine.line;
    this.#badLine.write(lines);
    if (this.#badLine.line !== matched) this.output.limit.keepLatest();
    this.#announceFault();
  }

  #announceFault(): void {
    if (this.fault) for (const listener of this.#faultListeners) listener();
  }

  #endOutput(): void {
    this.output.endLine();
    this.#crashes?.end();
  }

  #lossByExit(ending: Ending): Loss {
    const reason = `${this.label} ended (${describeEnding(ending)})`;
    // A shell exits with 126 or 127 if it cannot start a program.
    const couldNotStart = ending.exit === 126 || ending.exit === 127;
    return { ending, reason, aborts: couldNotStart && !this.options.verdicts[String(ending.exit)] };
  }

  #onExit(ending: Ending): void {
    this.timeSilence(false);
    if (this.#stopping !== undefined) return;
    this.ending = ending;
    this.#endOutput();
    if (!isAllowed(ending, this.options)) this.lose(this.#lossByExit(ending));
    this.#exited.abort();
  }
}
