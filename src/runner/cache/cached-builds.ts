// Restores a build step's outputs in place of running it. See docs/reference/worktrees.md.
import { dirname, join, relative } from 'node:path';
import { allSteps, type Plan, type Step } from '../../model/plan.ts';
import { succeeded } from '../../model/result.ts';
import type { StepContext } from '../../steps/context.ts';
import type { StepOutcome } from '../../steps/outcome.ts';
import type { StepClass } from '../../steps/step-class.ts';
import { canBeBad, hasTrait, outputsOf } from '../../steps/traits.ts';
import { MadeFiles } from '../../system/cache/made-files.ts';
import { digestOf, findRoots, matchPattern } from '../../system/cache/output-files.ts';
import { isWithin } from '../../system/git/untracked.ts';
import { isHuntFolder } from '../../system/git/worktree.ts';
import { messageOf, UserError } from '../../util/errors.ts';
import { removeTree } from '../../util/files.ts';
import {
  describeSteps,
  digestFiles,
  inputsAmongOutputs,
  type Place,
  readTracked,
  readUntracked,
  type StepExecution,
  type UntrackedFiles,
} from './build-inputs.ts';
import { compilerVersions } from './build-tools.ts';
import { type BuildKey, type Checkout, openCheckout, StepOutputs } from './step-outputs.ts';

/** Changes whenever a key or an entry changes its meaning. */
const FORMAT = 2;
const DEFAULT_MAX_BYTES = 10e9;

export interface BuildFolder {
  cwd: string;
  env: NodeJS.ProcessEnv;
  /** Waits for sole use of a checkout that workers share. Resolves with the unlock function. */
  lock?(): Promise<() => void>;
}

const NOT_KEPT = 'Its outputs cannot be kept';

/** A fault of the cache is no fault of the commit, so it only gets a warning. */
function attempt<T>(
  context: StepContext,
  problem: string,
  work: () => Promise<T>,
): Promise<T | undefined> {
  return work().catch((error) => {
    context.signal.throwIfAborted();
    context.hint(`${problem}: ${messageOf(error)}.`);
    return undefined;
  });
}

/** Watches the steps in one folder, and keeps or restores the outputs of those that declare them. */
export class CachedBuilds {
  /** The latest execution of each step. */
  readonly #executions = new Map<number, StepExecution>();
  readonly #steps: Step[];
  #opened: Promise<Checkout> | undefined;
  #untracked: UntrackedFiles | undefined;
  #isFresh = false;

  constructor(
    private readonly plan: Plan,
    private readonly folder: BuildFolder,
    private readonly workerVariables: readonly string[],
  ) {
    this.#steps = allSteps(plan.steps);
  }

  /**
   * Call it after each checkout of a hunt. With `fresh`, nothing is restored. With `clean`, the
   * untracked files are the user's alone, so they stand for the rest of the worktree's life.
   */
  async startVisit({ fresh, clean }: { fresh: boolean; clean: boolean }): Promise<void> {
    this.#executions.clear();
    this.#isFresh = fresh;
    if (!clean) return;
    this.#untracked = await this.#checkout()
      .then((checkout) => {
        removeTree(checkout.aside);
        return readUntracked(checkout, this.#isAnyOutput(checkout));
      })
      .catch(() => undefined);
  }

  /** Returns a class that runs steps as this one does, but through the cache. */
  wrap(stepClass: StepClass): StepClass {
    return {
      ...stepClass,
      run: (context, options) => this.#run(context, () => stepClass.run(context, options)),
    };
  }

  async #run(context: StepContext, run: () => Promise<StepOutcome>): Promise<StepOutcome> {
    const { step } = context;
    if (step.steps) return run();
    const lists = (step.declares ? {} : (step.options.env ?? {})) as Record<string, string[]>;
    const execution: StepExecution = { step, env: context.envWith(lists) };
    this.#executions.set(step.id, execution);
    const unlock = outputsOf(step) && (await this.folder.lock?.());
    const outcome = await (outputsOf(step)
      ? this.#build(context, run)
      : this.#other(context, run)
    ).finally(unlock);
    execution.result = outcome.outputs?.digest ?? succeeded(outcome);
    return outcome;
  }

  #checkout(): Promise<Checkout> {
    this.#opened ??= openCheckout(this.folder.cwd, this.folder.env);
    return this.#opened;
  }

  #isAnyOutput({ cwd, top }: Place): (path: string) => boolean {
    const patterns = this.#steps.flatMap((step) => outputsOf(step) ?? []);
    const paths = patterns.flatMap((pattern) => matchPattern(pattern, cwd));
    return isWithin(paths.map((path) => relative(top, path)));
  }

  /** The outputs of all steps. A pattern that leads out of the checkout has none. */
  #allRoots({ cwd, top }: Place): string[] {
    return this.#steps.flatMap((step) => {
      try {
        return findRoots(outputsOf(step) ?? [], cwd, top);
      } catch {
        return [];
      }
    });
  }

  #madeFiles(checkout: Checkout): MadeFiles {
    const { top, aside } = checkout;
    const isInput = inputsAmongOutputs(this.#steps, this.#allRoots(checkout), checkout);
    const ownership = { isInput, isDisposable: isHuntFolder(dirname(top)) };
    return new MadeFiles(join(aside, 'made.json'), top, ownership);
  }

  async #keyOf({ step, signal }: StepContext, checkout: Checkout): Promise<BuildKey> {
    const { top, cwd } = checkout;
    const upToHere = this.#steps.slice(0, this.#steps.indexOf(step) + 1);
    const executions = upToHere.flatMap(({ id }) => this.#executions.get(id) ?? []);
    const { described, files, mayAskGit } = describeSteps(
      executions,
      checkout,
      this.workerVariables,
    );
    const isOutput = this.#isAnyOutput(checkout);
    const untracked = this.#untracked ?? (await readUntracked(checkout, isOutput));
    const named = files.filter((path) => path.startsWith('/') || !isOutput(path));
    const readSources = async (): Promise<string> => {
      const { commit, files: tracked } = await readTracked(checkout);
      return digestOf([tracked, mayAskGit && commit, await digestFiles(top, named)]);
    };
    const sources = await readSources();
    const env = executions.at(-1)?.env ?? this.folder.env;
    const compilers = await compilerVersions({ top, cwd, env }, signal);
    const machine = [process.platform, process.arch, compilers];
    const digest = digestOf([FORMAT, machine, relative(top, cwd), described, sources, untracked]);
    // In the user's own checkout, any file may be edited during the build.
    const live = this.#untracked ? {} : untracked.sources;
    const holds = async (): Promise<boolean> =>
      sources === (await readSources()) &&
      digestOf(live) === digestOf(await digestFiles(top, Object.keys(live)));
    return { digest, holds };
  }

  /** Runs a build, and notes the files that it makes, even if it fails. */
  async #watched(
    context: StepContext,
    run: () => Promise<StepOutcome>,
    madeFiles: MadeFiles,
  ): Promise<{ outcome: StepOutcome; made: string[] }> {
    const checkout = await this.#checkout();
    const watch = () => madeFiles.watch(() => this.#allRoots(checkout));
    const finish = await attempt(context, NOT_KEPT, watch);
    const outcome = await run();
    return { outcome, made: (finish && (await attempt(context, NOT_KEPT, finish))) ?? [] };
  }

  /** A build with no outputs of its own may work on those of another, as by signing them. */
  async #other(context: StepContext, run: () => Promise<StepOutcome>): Promise<StepOutcome> {
    const madeFiles =
      hasTrait(context.step, 'builds') &&
      (await this.#checkout()
        .then((checkout) => this.#madeFiles(checkout))
        .catch(() => undefined));
    return madeFiles ? (await this.#watched(context, run, madeFiles)).outcome : run();
  }

  async #build(context: StepContext, run: () => Promise<StepOutcome>): Promise<StepOutcome> {
    const { step } = context;
    const outputs = await attempt(context, NOT_KEPT, async () => {
      const checkout = await this.#checkout();
      const found = new StepOutputs(context, checkout, this.#madeFiles(checkout));
      await found.roots();
      return found;
    });
    if (!outputs) return run();
    const basis = this.plan.cache?.bypass
      ? undefined
      : await attempt(context, NOT_KEPT, async () => ({
          key: await this.#keyOf(context, outputs.checkout),
          before: await outputs.present(),
        }));
    // A build that is the test, or is to be repeated, is there to be run.
    const mustRun = this.#isFresh || canBeBad(step) || step.options.once === false;
    if (basis && !mustRun) {
      const restore = () => outputs.restore(basis.key, basis.before);
      const digest = await attempt(context, 'The kept build cannot be used', restore);
      const reason = 'outputs restored from the cache';
      if (digest) return { verdict: 'good', reason, outputs: { digest, cache: 'restored' } };
    }
    const { displaced } = outputs;
    const undone = await displaced.undo();
    const { outcome, made } = await this.#watched(context, run, outputs.madeFiles);
    if (!succeeded(outcome)) return outcome;
    const missing = outputs.missing();
    const wasIdle = made.length === 0;
    const lost =
      displaced.stillRemoved({ wasIdle }) ?? (undone === 'removed' ? missing : undefined);
    // A build that did nothing will do nothing the next time either.
    if (!lost || !wasIdle) displaced.forget();
    if (lost) {
      const reason = `it did not make ${lost} again, so it needs a clean build`;
      return { ...outcome, verdict: 'untestable', reason };
    }
    const later = this.#steps.slice(this.#steps.indexOf(step) + 1);
    const hasLaterBuild = later.some((each) => hasTrait(each, 'builds'));
    const kept = await attempt(context, 'Its outputs are not kept', async () => {
      if (missing) throw new UserError(`it made no ${missing}`);
      // A later build may have used the restored outputs, so it must see that these are others.
      if (undone === 'put-back' && hasLaterBuild) await outputs.touch();
      return outputs.keep(basis, this.plan.cache?.maxBytes ?? DEFAULT_MAX_BYTES);
    });
    return { ...outcome, outputs: kept };
  }
}
