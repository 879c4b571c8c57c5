import type { Step } from '../model/plan.ts';
import type { Iteration, Trial } from '../model/result.ts';
import {
  type CommandSpec,
  type Ending,
  runCommand,
  shellArguments,
} from '../system/process/run-command.ts';
import { anyOf } from '../util/abort.ts';
import type { ProcessValues } from './command-options.ts';
import type { ExecutionEnvironment } from './environment.ts';
import { CUT_SHORT } from './exit-verdict.ts';
import type { StepOutcome } from './outcome.ts';
import type { ServiceValues } from './service/options.ts';
import type { RunningService } from './service/running-service.ts';
import type { StepTrait } from './step-trait.ts';
import { newStream } from './stream-name.ts';

/** What a step may ask of its worker's services. */
export interface StepServices {
  /** The latest service of this name that is running. */
  find(name: string): RunningService | undefined;
  /** Runs a service's own step. */
  start(context: StepContext, options: ServiceValues): Promise<StepOutcome>;
}

/** What the engine lends to one execution of a step. */
export interface StepControls {
  /** Runs one iteration of a macro's children. */
  runChildren(n: number, bailOutEarly: boolean): Promise<Iteration>;
  hasTrait(trait: StepTrait): boolean;
  /** Undefined until the worker has reached a service. */
  services: StepServices | undefined;
  /** Aborts when a service's fault ends the step. Undefined if no service watches it. */
  stop: AbortSignal | undefined;
}

export interface TrialRequest {
  trial: number;
  env?: Record<string, string>;
  onOutput(chunk: Buffer): void;
  onExit?(seconds: number): void;
  /** Ends the command early. Unlike a cancellation, that still gives a trial. */
  stop?: AbortSignal;
  /** With `via`: receives the lines that the console shows besides the command's output. */
  onConsole?(lines: Buffer): void;
}

const NEVER = new AbortController().signal;

/** What a step class gets for one execution: its environment, and ways to run commands and log. */
export class StepContext {
  readonly cwd: string;
  readonly artifactRoot: string;
  readonly signal: AbortSignal;
  readonly force: AbortSignal;
  readonly stop: AbortSignal;
  readonly services: StepControls['services'];
  readonly runChildren: StepControls['runChildren'];
  readonly hasTrait: StepControls['hasTrait'];
  /** The number of the innermost iteration, which inside a macro is the macro's own. */
  readonly iteration: number;

  constructor(
    readonly step: Step,
    readonly stack: readonly number[],
    private readonly environment: ExecutionEnvironment,
    controls: StepControls,
  ) {
    this.cwd = environment.cwd;
    this.artifactRoot = environment.artifactRoot;
    this.signal = environment.cancellation.signal;
    this.force = environment.cancellation.force;
    this.stop = controls.stop ?? NEVER;
    this.services = controls.services;
    this.runChildren = controls.runChildren;
    this.hasTrait = controls.hasTrait;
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
    this.stop.throwIfAborted();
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
    const stops = [this.stop, request.stop ?? NEVER].filter((signal) => signal !== NEVER);
    try {
      const ending = options.via
        ? await (await import('./service/via.ts')).runVia(
            this.step,
            this.services?.find(options.via),
            { command, options, spec, stops, onConsole: request.onConsole },
          )
        : await this.#runHere(spec, options, stops);
      return stream ? { ...ending, output: stream } : ending;
    } finally {
      if (stream) emit({ type: 'stream-ended', stream });
    }
  }

  async #runHere(spec: CommandSpec, options: ProcessValues, stops: AbortSignal[]): Promise<Ending> {
    const { signal, release } = anyOf([this.signal, ...stops]);
    const stoppable = { ...spec, cancellation: { signal, force: this.force } };
    const hint = (text: string): void =>
      this.environment.emit({ type: 'message', level: 'hint', text });
    try {
      return options['use-systemd-run']
        ? await (await import('../system/process/scope.ts')).runScoped(stoppable, hint)
        : await runCommand(stoppable);
    } catch (error) {
      if (this.signal.aborted || error !== signal.reason) throw error;
      return CUT_SHORT;
    } finally {
      release();
    }
  }

  /** Keeps a file in the report, and returns the name of its stream. */
  async store(content: AsyncIterable<Buffer>): Promise<string> {
    const stream = newStream();
    for await (const data of content) this.environment.emit({ type: 'file', stream, data });
    this.environment.emit({ type: 'stream-ended', stream });
    return stream;
  }

  /** Shows text as if a command had printed it. */
  print(text: string): void {
    const stream = newStream();
    this.environment.emit({ type: 'output', stream, data: Buffer.from(text) });
    this.environment.emit({ type: 'stream-ended', stream });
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
