import { Sequencer } from '../../engine/sequence.ts';
import type { Job } from '../../engine/worker.ts';
import { sourceOf } from '../../model/hunt-source.ts';
import type { Step } from '../../model/plan.ts';
import {
  type CheckoutResult,
  type Iteration,
  isRestored,
  type StepResult,
  succeeded,
} from '../../model/result.ts';
import { type Tree, treeId, treeOf } from '../../model/tree.ts';
import { leadingBuilds } from '../../search/hunt-steps.ts';
import type { StepClass } from '../../steps/step-class.ts';
import { briefList, describeTree, shortId } from '../../util/format.ts';
import { now, secondsSince } from '../../util/time.ts';
import type { CachedBuilds } from '../cache/cached-builds.ts';
import { loadCachedBuilds } from '../cache/load.ts';
import type { LoadedTree, Workspace } from '../workspace/workspace.ts';
import type { WorkerConfig, WorkerServices } from './worker-config.ts';

export type Visit = Omit<CheckoutResult, 'seconds'>;

/** The tree that a workspace holds. Each gets a new sequencer, so that `once` steps run again. */
interface Build extends LoadedTree {
  tree: Tree;
  sequencer: Sequencer;
  isUsed: boolean;
  /** The results of the steps that ran ahead, which stand in for running them. */
  ahead: Map<number, StepResult>;
}

/** An abort stops the hunt, and makes the iteration count for nothing. */
function abortedAtEnd(results: readonly StepResult[], reason: string): StepResult[] {
  return results.map((result, index) =>
    index < results.length - 1 ? result : { ...result, verdict: 'abort', reason },
  );
}

/** One of a hunt worker's workspaces, with the tree that it holds and the steps done on that. */
export class BuiltWorkspace {
  #build: Build | undefined;
  #cache: CachedBuilds | undefined;

  constructor(
    private readonly workspace: Workspace,
    private readonly config: WorkerConfig,
    private readonly services: WorkerServices,
  ) {}

  /** The id of the tree that it holds. */
  get treeId(): string | undefined {
    return this.#build && treeId(this.#build.tree);
  }

  get isClean(): boolean {
    return !!this.#build?.visit.clean;
  }

  /** Whether the job can run here with no checkout. */
  serves(job: Job): boolean {
    const visit = this.#build?.visit;
    if (!visit || this.treeId !== treeId(treeOf(job)) || job.rebuild) return false;
    return !job.clean || !!visit.clean;
  }

  /** Returns a visit with a problem if too little of the job's revert applies. The build here stays. */
  async refuse(job: Job): Promise<Visit | undefined> {
    const { mustRevert, revert } = job;
    const visit = mustRevert && revert && (await this.workspace.preview?.(treeOf(job)));
    const fails =
      visit?.reverted === 'conflict' || (visit?.reverted === 'partly' && mustRevert === 'all');
    if (!revert || !fails) return undefined;
    return { ...visit, problem: `the revert of ${briefList(revert.map(shortId))} conflicts` };
  }

  async load(job: Job): Promise<Visit> {
    const tree = treeOf(job);
    const { isInGit, showId } = sourceOf(this.config.plan.hunt);
    const doing = isInGit ? 'Checking out' : 'Moving to';
    this.#log(`${doing} ${describeTree(tree, showId)}${job.clean ? ', for a clean build' : ''}`);
    const visit = await this.#checkOut(job);
    if (visit.problem === undefined) this.#logUnfit(visit);
    return visit;
  }

  /** Takes up the build that is here, after the worker has been at another. */
  enter(): Visit {
    const { tree, visit, sequencer, isUsed } = this.#build as Build;
    if (!isUsed) {
      this.#log(`Moving to ${describeTree(tree)}, which was built ahead`);
      this.#logUnfit(visit);
      return visit;
    }
    this.#log(`Going back to the build of ${describeTree(tree)}`);
    sequencer.forgetAllButBuilds(this.config.plan.steps);
    return { ...visit, kept: true };
  }

  /**
   * Runs the job's leading builds, and stores their output without showing it. One that fails
   * runs again at the visit, as the load of the other builds may have been the cause.
   */
  async buildAhead(job: Job, signal: AbortSignal): Promise<void> {
    if (await this.refuse(job)) return;
    const start = now();
    await this.#checkOut(job);
    const build = this.#build;
    if (!build) return;
    let checkout = secondsSince(start);
    this.#build = undefined;
    const sequencer = this.#newSequencer(build, {
      cancellation: { ...this.services.cancellation, signal },
      emit: (event) => {
        if (event.type === 'output') this.services.emit({ ...event, type: 'file' });
        else if (!('stack' in event)) this.services.emit(event);
      },
    });
    const steps = leadingBuilds(this.config.plan.steps);
    const { results } = await sequencer.runIteration(steps, [job.n], false);
    if (await this.workspace.verify()) return;
    for (const result of results) {
      if (!succeeded(result)) break;
      build.ahead.set(result.step, { ...result, secondsAhead: checkout + result.seconds });
      checkout = 0;
    }
    this.#forgetCleanIfRestored(build, results);
    this.#build = build;
  }

  /** Undefined if the last checkout had a problem. */
  async run(n: number): Promise<Iteration | undefined> {
    const build = this.#build;
    if (!build) return undefined;
    const { steps, settings } = this.config.plan;
    build.isUsed = true;
    const iteration = await build.sequencer.runIteration(steps, [n], settings.earlyBailout);
    this.#forgetCleanIfRestored(build, iteration.results);
    iteration.rewrite = this.workspace.rewrite?.();
    const fault = await this.workspace.verify();
    if (fault) iteration.results = abortedAtEnd(iteration.results, fault);
    return iteration;
  }

  async endServices(): Promise<void> {
    await this.#build?.sequencer.endServices();
  }

  close(): Promise<void> {
    return this.workspace.close();
  }

  /** Restored outputs may come from an incremental build. */
  #forgetCleanIfRestored({ visit }: Build, results: readonly StepResult[]): void {
    if (isRestored(results)) visit.clean = undefined;
  }

  #log(text: string): void {
    this.services.emit({ type: 'message', level: 'info', text, routine: true });
  }

  #logUnfit({ reverted, patched, unfitPatches = [] }: Visit): void {
    const causes = [
      ...(reverted === 'conflict' ? ['The revert conflicts with'] : []),
      ...(patched === false ? ['The patch does not fit'] : []),
      ...unfitPatches.map((number) => `Patch ${number} does not fit`),
    ];
    for (const cause of causes) this.#log(`${cause} this commit, which is tested without it.`);
  }

  async #checkOut(job: Job): Promise<Visit> {
    const tree = treeOf(job);
    this.#build = undefined;
    this.services.cancellation.signal.throwIfAborted();
    const loaded = await this.workspace.load(tree, { clean: !!job.clean });
    const { cwd, env, visit } = loaded;
    if (visit.problem !== undefined) return visit;
    this.#cache ??= await loadCachedBuilds(this.config, { cwd, env });
    await this.#cache?.startVisit({ fresh: !!(job.clean || job.rebuild), clean: !!visit.clean });
    const sequencer = this.#newSequencer(loaded, this.services);
    this.#build = { ...loaded, tree, sequencer, isUsed: false, ahead: new Map() };
    return visit;
  }

  #classOf(step: Step): StepClass {
    const stepClass = this.services.classes.classOf(step);
    const ahead = this.#build?.ahead.get(step.id);
    if (ahead) return { ...stepClass, run: async () => ahead };
    const cached = this.#cache?.wrap(stepClass) ?? stepClass;
    const timeout = this.#build?.tree.within?.timeouts[step.id];
    if (!timeout) return cached;
    return {
      ...cached,
      run: (context, options) =>
        cached.run(context, { ...options, timeout: options.timeout ?? timeout }),
    };
  }

  #newSequencer(
    { cwd, env }: LoadedTree,
    { cancellation, emit }: Pick<WorkerServices, 'cancellation' | 'emit'>,
  ): Sequencer {
    const { artifactRoot } = this.config;
    return new Sequencer(
      { cwd, env: { ...env, PWD: cwd }, artifactRoot, cancellation, emit },
      { classOf: (step) => this.#classOf(step), stopAtFailedBuild: true },
    );
  }
}
