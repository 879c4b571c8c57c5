// Gives each bad iteration of a hunt its `failure`. See docs/reference/hunt.md.

import { constants } from 'node:os';
import type { WorkerEvent } from '../../model/events.ts';
import { iterationVerdict } from '../../model/merge-verdicts.ts';
import { type Plan, type Step, stepsById } from '../../model/plan.ts';
import {
  type Failure,
  findResult,
  type Iteration,
  type StepResult,
  type Trial,
} from '../../model/result.ts';
import { filesNamedIn, NamedFiles } from '../../results/failure/named-files.ts';
import { normalizeLine } from '../../results/failure/normalize.ts';
import { failureOfCases, withoutWorktree } from '../../results/failure/of-cases.ts';
import { FailureScanner, type OutputFailure, quote } from '../../results/failure/scanner.ts';
import { type CaseChoice, isFailedCase, selectCases } from '../../results/select.ts';
import { describeEnding, matchedLine } from '../../steps/exit-verdict.ts';
import { oneLine } from '../../util/plain-text.ts';
import type { WorkerFactory } from './worker-config.ts';

/** Output up to this size is only scanned if its step fails, so it does not slow a measurement. */
const MAX_UNSCANNED_BYTES = 1 << 20;
/** Each run stores the signatures of this many failed tests. */
const MAX_TESTS = 100;
const MAX_TRACE_LINES = 5;

/** The output of one trial. */
class TrialOutput {
  readonly #scanner = new FailureScanner();
  readonly #files = new NamedFiles();
  #unscanned: Buffer[] = [];
  #bytes = 0;

  write(data: Buffer): void {
    this.#bytes += data.length;
    this.#unscanned.push(Buffer.from(data));
    if (this.#bytes > MAX_UNSCANNED_BYTES) this.#scan();
  }

  failure(): OutputFailure | undefined {
    this.#scan();
    return this.#scanner.end();
  }

  files(): string[] {
    this.#scan();
    return this.#files.end();
  }

  #scan(): void {
    for (const chunk of this.#unscanned) {
      this.#scanner.write(chunk);
      this.#files.write(chunk);
    }
    this.#unscanned = [];
  }
}

/** A timeout or a signal. A shell that outlives its command exits with 128 + the signal. */
function abruptEnding(trial: Trial): string | undefined {
  if (trial.exit === null) return describeEnding(trial);
  const number = trial.exit - 128;
  return Object.entries(constants.signals).find(([, value]) => value === number)?.[0];
}

function failureOfCommand(trial: Trial, output: OutputFailure | undefined): Failure {
  if (output?.source === 'crash') return output;
  const abrupt = abruptEnding(trial);
  // What a command printed before it was cut short depends on timing and on buffers.
  if (abrupt) {
    const ending = trial.timedOut ? 'Timed out' : `Killed by ${abrupt}`;
    const message = output ? `${output.message}\n(${ending})` : `${ending}, with no output`;
    return { signature: abrupt, message };
  }
  const ending = describeEnding(trial);
  if (!output) return { signature: ending, message: `${ending}, with no output` };
  return { signature: output.signature || ending, message: output.message, tests: output.tests };
}

/** How a bad step failed. The most specific source comes first. */
function failureOfStep(step: Step, result: StepResult, output: TrialOutput | undefined): Failure {
  // With `bad-if` or `testcase` the user has said what the failure is, so all count as the same.
  const matched = matchedLine(result);
  if (matched !== undefined) return { signature: 'bad-if', message: matched };
  const choice = step.options as CaseChoice;
  const failed = selectCases(result.cases ?? [], choice).filter(isFailedCase);
  if (failed.length > 0) {
    const failure = failureOfCases(failed);
    return choice.testcase ? { message: failure.message, signature: 'testcase' } : failure;
  }
  const trial = result.trials?.at(-1);
  if (trial && (trial.exit !== 0 || !result.reason))
    return failureOfCommand(trial, output?.failure());
  const reason = oneLine(result.reason ?? 'bad');
  const message = result.value === undefined ? reason : `${result.value} is ${reason}`;
  return { signature: normalizeLine(reason), message };
}

/** The files that a crash or the failed cases name or, failing that, the step's output. */
function filesOf({ crash, cases = [] }: StepResult, output?: TrialOutput): Pick<Failure, 'files'> {
  const texts = cases.filter(isFailedCase).flatMap(({ message, details }) => [message, details]);
  const named = filesNamedIn([...texts, crash?.trace].join('\n'));
  const files = named.length > 0 ? named : (output?.files() ?? []);
  return files.length > 0 ? { files } : {};
}

/** A crash or a service's fault. It has no step's name, as it may end any step that is running. */
function failureOfFault(result: StepResult): Failure {
  if (result.crash) {
    const { title, trace } = result.crash;
    return {
      signature: title,
      message: quote([title, ...trace.split('\n').slice(0, MAX_TRACE_LINES)]),
    };
  }
  const matched = matchedLine(result);
  if (matched !== undefined) return { signature: 'bad-if', message: matched };
  const reason = oneLine(result.reason ?? 'bad');
  return { signature: normalizeLine(reason), message: reason };
}

/** Follows a worker's events, and keeps how each bad step of the current iteration failed. */
class FailureRecorder {
  readonly #steps: Map<number, Step>;
  readonly #outputs = new Map<string, TrialOutput>();
  readonly #failures = new WeakMap<StepResult, Failure>();

  constructor(private readonly plan: Plan) {
    this.#steps = stepsById(plan.steps);
  }

  observe(event: WorkerEvent): void {
    if (event.type === 'output') {
      const output = this.#outputs.get(event.stream) ?? new TrialOutput();
      this.#outputs.set(event.stream, output);
      output.write(event.data);
    } else if (event.type === 'step-finished') {
      const { result } = event;
      const step = this.#steps.get(result.step);
      if (step && result.verdict === 'bad' && !result.iterations) {
        const output = this.#outputs.get(result.trials?.at(-1)?.output ?? '');
        const { signature, message, tests = [] } = failureOfStep(step, result, output);
        const all = [...new Set(tests)].sort().slice(0, MAX_TESTS);
        this.#failures.set(result, {
          signature: `${step.name}: ${signature}`,
          ...(all.length > 1 && { tests: all.map((each) => `${step.name}: ${each}`) }),
          message: withoutWorktree(message, this.plan),
          ...filesOf(result, output),
        });
      }
      this.#outputs.clear();
    }
  }

  /** Adds the failure of a crash, or else of the first bad step, unless there is one already. */
  annotate(iteration: Iteration): Iteration {
    if (iteration.failure || iterationVerdict(iteration.results) !== 'bad') return iteration;
    const fault = findResult(iteration.results, ({ endsIteration }) => !!endsIteration);
    if (fault) return { ...iteration, failure: { ...failureOfFault(fault), ...filesOf(fault) } };
    const first = findResult(iteration.results, (result) => this.#failures.has(result));
    return first ? { ...iteration, failure: this.#failures.get(first) } : iteration;
  }
}

/** Wraps the workers that `create` makes, so that their bad iterations say how they failed. */
export function recordingFailures(create: WorkerFactory): WorkerFactory {
  return (config, services) => {
    const recorder = new FailureRecorder(config.plan);
    const emit = (event: WorkerEvent): void => {
      recorder.observe(event);
      services.emit(event);
    };
    const worker = create(config, { ...services, emit });
    return {
      id: worker.id,
      start: () => worker.start(),
      run: async (job) => recorder.annotate(await worker.run(job)),
      close: () => worker.close(),
    };
  };
}
