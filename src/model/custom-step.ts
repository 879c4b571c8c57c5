// The public contract for custom step classes. It is published on its own, so it imports nothing.

export type CustomVerdict = 'good' | 'bad' | 'untestable' | 'abort' | 'yield' | 'none';

export interface OptionDeclaration {
  /** A duration arrives as seconds, or null for none; a list as an array of strings. */
  type: 'string' | 'number' | 'integer' | 'boolean' | 'duration' | 'list';
  description?: string;
  default?: string | number | boolean | string[];
  required?: boolean;
}

export interface CommandResult {
  /** Null after a timeout or a signal. */
  exitCode: number | null;
  signal?: string;
  timedOut: boolean;
  /** The last MiB of stdout and stderr together. The report keeps all of it. */
  output: string;
}

export interface RunContext<Options> {
  name: string;
  options: Options;
  /** The innermost iteration, from 1. */
  iteration: number;
  /** Every enclosing iteration, outermost first. */
  iterationStack: readonly number[];
  /** Where commands run. In a hunt this is the worktree, not `process.cwd()`. */
  cwd: string;
  /** The environment of commands, including `BISECT_*` and the worker's variables. */
  env: Readonly<Record<string, string | undefined>>;
  /** Aborts when the run is interrupted. */
  signal: AbortSignal;
  /** Runs a shell command as the built-in classes do, and keeps its output in the report. */
  exec(
    command: string,
    options?: { timeout?: number | null; env?: Record<string, string> },
  ): Promise<CommandResult>;
  log(message: string): void;
  /** Sends a desktop notification through `bisector monitor-server`. */
  notify(message: string, seconds?: number): void;
}

export interface CustomResult<Data = unknown> {
  verdict: CustomVerdict;
  /** A line for the report, which shows it without loading the class. */
  text?: string;
  /** Any JSON value, stored and later handed to `report`. */
  data?: Data;
}

export interface CustomStep<Options = Record<string, unknown>, Data = unknown> {
  description?: string;
  /** The default category. Without it, the export's name. */
  category?: string;
  options?: { [Key in keyof Options]: OptionDeclaration };
  /** Throwing ends the run with exit 254: a broken step is never a verdict. */
  run(context: RunContext<Options>): CustomResult<Data> | Promise<CustomResult<Data>>;
  /** More text for the step's section. Called by `run`, and by `report --steps`. */
  report?(
    results: (CustomResult<Data> & { iterationStack: readonly number[] })[],
    options: Options,
  ): string | Promise<string>;
}
