// Runs commands in the shell that a service has on its console. See docs/reference/services.md.
import type { Ending } from '../../system/process/run-command.ts';
import { Notifier, onAbort } from '../../util/abort.ts';
import { randomHex } from '../../util/files.ts';
import { plainText } from '../../util/plain-text.ts';
import { now, secondsSince, startTimer } from '../../util/time.ts';
import { FrameDecoder, splitAtKernelMessage } from './frames.ts';
import {
  commandScript,
  killScript,
  linesThatStore,
  type RemoteCommand,
  RUN_STORED,
  START_STORED,
} from './shell-scripts.ts';

/** The wait for each reply, in each attempt. A shell that is just starting may drop its input. */
const ATTEMPT_SECONDS = [2, 4, 10];
const START_SECONDS = 30;
/** A line is an echo if this much of its end was typed. */
const ECHO_LENGTH = 12;
/** What a shell says when a background job starts or ends. */
const JOB_NOTICE = /(?:^|[#$>] )\[\d+\][+-]? +(?:\d+$|Done|Exit|Killed|Terminated)/;

/** The ending of a command whose console or board has gone. */
const LOST: Ending = { exit: null, cutShort: true };

export interface ShellRequest extends RemoteCommand {
  timeout: number | null;
  killTimeout: number | null;
  /** Ends the command, as a timeout does. */
  signal: AbortSignal;
  /** Gives up on it at once. */
  abandon: AbortSignal;
  onOutput(chunk: Buffer): void;
  onExit?(seconds: number): void;
}

export interface ShellConnection {
  type(text: string): void;
  /** Receives each line of a command's output, as Latin-1, and returns it without secrets. */
  onCommandOutput(text: string): string;
  /** The shell no longer answers, or it never has. */
  onNoAnswer(hasAnswered: boolean): void;
}

export class ConsoleShell {
  readonly #token = randomHex(5);
  readonly #frames = new FrameDecoder(this.#token);
  readonly #changes = new Notifier();
  readonly #replies = new Set<string>();
  #lastId = 0;
  #hasAnswered = false;
  /** The last two lines typed, whose echo may still come. */
  #typed: string[] = [];
  #running: { id: number; request: ShellRequest; exit?: number } | undefined;

  constructor(private readonly connection: ShellConnection) {}

  /** Takes a line of the console, as Latin-1. Returns the part that is none of our own traffic. */
  filter(line: string): string | undefined {
    const { payload, rest } = this.#frames.decode(line);
    if (payload !== undefined) this.#receive(payload);
    const [front, message] = splitAtKernelMessage(rest);
    const plain = plainText(front).trim();
    const isEcho = this.#typed.some((text) => text.includes(plain.slice(-ECHO_LENGTH)));
    return isEcho || JOB_NOTICE.test(plain) ? message || undefined : rest;
  }

  async run(request: ShellRequest): Promise<Ending> {
    const { signal, abandon } = request;
    this.#replies.clear();
    const id = ++this.#lastId;
    const running: { id: number; request: ShellRequest; exit?: number } = { id, request };
    this.#running = running;
    const hasExited = (): boolean => running.exit !== undefined;
    try {
      const script = commandScript(request, this.#token, id);
      if (!(await this.#execute(script, START_STORED, id, abandon))) return LOST;
      const start = now();
      await this.#waitUntil(hasExited, request.timeout, [signal, abandon]);
      request.onExit?.(secondsSince(start));
      if (running.exit !== undefined) return { exit: running.exit };
      if (abandon.aborted) return LOST;
      const ending: Ending = signal.aborted
        ? { exit: null, signal: 'SIGTERM' }
        : { exit: null, timedOut: true };
      if (await this.#kill('TERM', abandon)) {
        await this.#waitUntil(hasExited, request.killTimeout, [abandon]);
        await this.#kill('KILL', abandon);
      }
      return ending;
    } finally {
      this.#running = undefined;
    }
  }

  #kill(signal: 'TERM' | 'KILL', abandon: AbortSignal): Promise<boolean> {
    const id = ++this.#lastId;
    return this.#execute(killScript(signal, this.#token, id), RUN_STORED, id, abandon);
  }

  /** Stores a script and starts it. Resolves with whether it said that it had started. */
  async #execute(
    script: string,
    starter: string,
    id: number,
    abandon: AbortSignal,
  ): Promise<boolean> {
    const started =
      (await this.#store(script, abandon)) &&
      (await this.#ask(starter, `${id}!`, START_SECONDS, abandon));
    if (!started && !abandon.aborted) this.connection.onNoAnswer(this.#hasAnswered);
    return started;
  }

  async #store(script: string, abandon: AbortSignal): Promise<boolean> {
    for (const [attempt, seconds] of ATTEMPT_SECONDS.entries()) {
      // A lost quote leaves the shell waiting for more, until a Ctrl-C.
      if (attempt === ATTEMPT_SECONDS.length - 1) this.connection.type('\x03\n');
      let stored = true;
      for (const { text, reply } of linesThatStore(script, this.#token, ++this.#lastId)) {
        stored &&= await this.#ask(text, reply, seconds, abandon);
      }
      if (stored || abandon.aborted) return stored;
    }
    return false;
  }

  #ask(text: string, reply: string, seconds: number, abandon: AbortSignal): Promise<boolean> {
    if (abandon.aborted) return Promise.resolve(false);
    this.#typed = [text, ...this.#typed.slice(0, 1)];
    this.connection.type(`${text}\n`);
    return this.#waitUntil(() => this.#replies.has(reply), seconds, [abandon]);
  }

  #receive(payload: string): void {
    this.#hasAnswered = true;
    const [, id, kind, text = ''] = /^(\d+)(.)(.*)/s.exec(payload) ?? [];
    const running = this.#running?.id === Number(id) ? this.#running : undefined;
    if (kind === '>' || (kind === '+' && text !== '')) {
      const output = this.connection.onCommandOutput(text) + (kind === '>' ? '\n' : '');
      running?.request.onOutput(Buffer.from(output, 'latin1'));
      return;
    }
    if (kind !== '?') this.#replies.add(payload);
    else if (running && /^\d+$/.test(text)) running.exit ??= Number(text);
    this.#changes.announce();
  }

  async #waitUntil(
    isMet: () => boolean,
    seconds: number | null,
    signals: AbortSignal[],
  ): Promise<boolean> {
    let isOver = false;
    const giveUp = (): void => {
      isOver = true;
      this.#changes.announce();
    };
    const cleanUps = signals.map((signal) => onAbort(signal, giveUp));
    if (seconds !== null) cleanUps.push(startTimer(seconds, giveUp));
    while (!isMet() && !isOver) await this.#changes.next();
    for (const cleanUp of cleanUps) cleanUp();
    return isMet();
  }
}
