import type { Listener, WorkerEvent } from '../model/events.ts';
import type { Step } from '../model/plan.ts';
import type { Iteration, Trial } from '../model/result.ts';
import type { Cancellation } from '../system/process/cancellation.ts';
import { runCommand, shellArguments } from '../system/process/run-command.ts';
import { randomHex } from '../util/files.ts';
import type { ProcessValues } from './command-options.ts';

/** Where a worker runs its steps. */
export interface ExecutionEnvironment {
  cwd: string;
  env: NodeJS.ProcessEnv;
  /** Where artifact folders are made. */
  artifactRoot: string;
  cancellation: Cancellation;
  emit: Listener<WorkerEvent>;
}

interface TrialRequest {
  trial: number;
  env?: Record<string, string>;
  onOutput(chunk: Buffer): void;
  onExit?(seconds: number): void;
}

// A stream is a named piece of output in the report. The random prefix keeps names unique across
// workers and resumed runs, with no coordination between them.
const STREAM_PREFIX = randomHex(10);
let streamCount = 0;
const newStream = (): string => `${STREAM_PREFIX}.${++streamCount}`;

/** What a step class gets for one execution: its environment, and ways to run commands and log. */
export class StepContext {
  readonly cwd: string;
  readonly artifactRoot: string;
  readonly signal: AbortSignal;
  /** The number of the innermost iteration, which inside a macro is the macro's own. */
  readonly iteration: number;

  constructor(
    readonly step: Step,
    readonly stack: readonly number[],
    private readonly environment: ExecutionEnvironment,
    /** Runs one iteration of a macro's children. */
    readonly runChildren: (n: number, bailOutEarly: boolean) => Promise<Iteration>,
  ) {
    this.cwd = environment.cwd;
    this.artifactRoot = environment.artifactRoot;
    this.signal = environment.cancellation.signal;
    this.iteration = stack.at(-1) ?? 1;
  }

  /** Returns a new copy of the environment, which the caller may change. */
  get env(): NodeJS.ProcessEnv {
    return {
      ...this.environment.env,
      BISECT_ITERATION: String(this.iteration),
      BISECT_ITERATION_STACK: this.stack.join(' '),
    };
  }

  /** The environment with the step's `env` option applied for this iteration. */
  envWith(lists: ProcessValues['env']): NodeJS.ProcessEnv {
    const env = this.env;
    for (const [name, values] of Object.entries(lists)) {
      env[name] = values[(this.iteration - 1) % values.length];
    }
    return env;
  }

  async exec(command: string, options: ProcessValues, request: TrialRequest): Promise<Trial> {
    const { emit, cancellation } = this.environment;
    const env = Object.assign(this.envWith(options.env), request.env);
    env.BISECT_TRIAL = String(request.trial);
    let stream: string | undefined;
    const spec = {
      program: options.shell,
      args: shellArguments(options.shell, command),
      cwd: this.cwd,
      env,
      timeout: options.timeout,
      killTimeout: options['kill-timeout'],
      interactive: options.interactive,
      cancellation,
      onExit: request.onExit,
      onOutput(data: Buffer): void {
        stream ??= newStream();
        emit({ type: 'output', stream, data });
        request.onOutput(data);
      },
    };
    try {
      const hint = (text: string): void => emit({ type: 'message', level: 'hint', text });
      const ending = options['use-systemd-run']
        ? await (await import('../system/process/scope.ts')).runScoped(spec, hint)
        : await runCommand(spec);
      return stream ? { ...ending, output: stream } : ending;
    } finally {
      if (stream) emit({ type: 'stream-ended', stream });
    }
  }

  /** Keeps a file in the report, and returns the name of its stream. */
  async store(content: AsyncIterable<Buffer>): Promise<string> {
    const stream = newStream();
    for await (const data of content) this.environment.emit({ type: 'file', stream, data });
    this.environment.emit({ type: 'stream-ended', stream });
    return stream;
  }

  info(text: string): void {
    this.environment.emit({ type: 'message', level: 'info', text, step: this.step.id });
  }

  warn(text: string): void {
    this.environment.emit({ type: 'message', level: 'warn', text, step: this.step.id });
  }

  hint(text: string): void {
    this.environment.emit({ type: 'message', level: 'hint', text, step: this.step.id });
  }

  notify(text: string, seconds: number): void {
    this.environment.emit({ type: 'notification', step: this.step.id, text, seconds });
  }
}
