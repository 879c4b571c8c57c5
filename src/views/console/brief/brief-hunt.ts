import type { Progress } from '../../../engine/progress.ts';
import type { Listener } from '../../../model/events.ts';
import { type Plan, type Step, stepLabel, stepsById } from '../../../model/plan.ts';
import type { Iteration } from '../../../model/result.ts';
import { clueIn } from '../../../results/failure/clues.ts';
import { describeTree, shorten } from '../../../util/format.ts';
import { plainText } from '../../../util/plain-text.ts';
import { startTimer } from '../../../util/time.ts';
import { lastLines } from '../../failure-output.ts';
import { briefFailure } from '../../text/brief-answer.ts';
import { passagesText } from '../../text/passages.ts';
import type { FailedOutput } from '../held-output.ts';
import { beforeInfoIsShown, showLater } from '../log.ts';
import { VisitLines } from './visit-lines.ts';

/** The wait doubles after each sign of life, so that slow builds do not fill the screen with them. */
const SILENCE_SECONDS = { first: 60, longest: 1800 };
const OUTPUT_BYTES = 8192;
/** The hunt goes on after an untestable tree, and needs the room. */
const UNTESTABLE_LINES = 6;
const isCompilerError = (line: string): boolean => clueIn(line)?.kind === 'error';

/** A hunt's default output: its visits, its first failure, and why a step could not go on. */
export class BriefHunt {
  readonly #visits: VisitLines;
  readonly #steps: Map<number, Step>;
  /** The steps that have shown why they make a tree untestable. */
  readonly #explained = new Set<number>();
  #failureIsShown = false;
  #silence: { seconds: number; cancel?: () => void } | undefined;

  /** `showOutput` writes to where the steps' output goes. */
  constructor(
    plan: Plan,
    private readonly progress: Progress,
    private readonly showOutput: (text: string) => void,
  ) {
    this.#steps = stepsById(plan.steps);
    this.#visits = new VisitLines(plan, progress, (line) => this.#showLine(line));
    beforeInfoIsShown(() => this.#visits.flush());
  }

  /** Where there is no live status, a line now and then tells that the hunt still runs. */
  showSignsOfLife(): void {
    this.#silence = { seconds: SILENCE_SECONDS.first };
    this.#awaitSilence();
  }

  readonly listen: Listener = (event) => {
    this.#visits.listen(event);
    if (event.type === 'iteration-finished') this.#showFirstFailure(event.iteration);
  };

  /** Many commits in a row may fail to build, so a step says why only for the first. */
  readonly onFailedOutput: FailedOutput = (tail, worker, result) => {
    const step = result && this.#steps.get(result.step);
    const isFirst = result?.verdict === 'untestable' && !this.#explained.has(result.step);
    if (result && result.verdict !== 'abort' && !isFirst) return;
    if (result) this.#explained.add(result.step);
    const where = this.#name(this.progress.workers[worker - 1] ?? {});
    const output = tail.bytes().subarray(-OUTPUT_BYTES).toString();
    const lines = lastLines(output).slice(isFirst ? -UNTESTABLE_LINES : 0);
    // A parallel build goes on for a while after its first error.
    const error = plainText(output).split('\n').find(isCompilerError);
    if (error && !lines.some(isCompilerError)) lines.unshift(shorten(error, 300), '...');
    const title = `The output of ${step ? stepLabel(step) : 'the last step'} at ${where} ends`;
    this.#showPassage(title, lines.join('\n'));
  };

  stop(): void {
    this.#silence?.cancel?.();
    this.#silence = undefined;
    beforeInfoIsShown(undefined);
    this.#visits.finish();
  }

  #showFirstFailure(iteration: Iteration): void {
    if (!iteration.failure || this.#failureIsShown) return;
    this.#failureIsShown = true;
    const title = `The failure, at ${this.#name(iteration)}`;
    this.#showPassage(title, briefFailure(iteration.failure.message));
  }

  #showPassage(title: string, text: string): void {
    this.showOutput(`${plainText(passagesText([{ title, text }])).trimEnd()}\n`);
  }

  /** These lines are for the screen alone, as the log file has every iteration. */
  #showLine(line: string): void {
    showLater(line)();
    this.#awaitSilence();
  }

  #awaitSilence(): void {
    const silence = this.#silence;
    if (!silence) return;
    silence.cancel?.();
    silence.cancel = startTimer(silence.seconds, () => {
      silence.seconds = Math.min(2 * silence.seconds, SILENCE_SECONDS.longest);
      this.#visits.flush();
      for (const line of this.#visits.describeWork()) showLater(line)();
      this.#awaitSilence();
    });
  }

  #name({ commit = '', revert }: Pick<Iteration, 'commit' | 'revert'>): string {
    return describeTree({ commit, revert }, (id) => this.progress.showId(id));
  }
}
