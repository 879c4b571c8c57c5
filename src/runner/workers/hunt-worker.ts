import { Sequencer } from '../../engine/sequence.ts';
import type { Job, Worker } from '../../engine/worker.ts';
import type { HuntSettings } from '../../model/hunt-settings.ts';
import { sourceOf } from '../../model/hunt-source.ts';
import { type Checkout, type Iteration, isRestored, type StepResult } from '../../model/result.ts';
import { shortId } from '../../util/format.ts';
import { now, secondsSince } from '../../util/time.ts';
import type { CachedBuilds } from '../cache/cached-builds.ts';
import { loadCachedBuilds } from '../cache/load.ts';
import type { Tree, Workspace } from '../workspace/workspace.ts';
import { workspacesOf } from '../workspace/workspaces.ts';
import { type WorkerConfig, type WorkerServices, workerEnvironment } from './worker-config.ts';

type Visit = Omit<Checkout, 'seconds'>;

/** A tree that a workspace holds. Each gets a new sequencer, so that `once` steps run again. */
interface Build {
  tree: Tree;
  visit: Visit;
  sequencer: Sequencer;
}

const describe = ({ commit, revert }: Tree): string =>
  shortId(commit) + (revert === undefined ? '' : ` with ${shortId(revert)} reverted`);

const holds = (build: Build | undefined, { commit, revert }: Tree): build is Build =>
  build?.tree.commit === commit && build.tree.revert === revert;

/** A proof compares a tree with its revert, so it has nothing to run if the revert failed. */
function revertProblem({ purpose, revert }: Job, { reverted }: Visit): string | undefined {
  if (purpose !== 'proof' || revert === undefined || reverted === 'applied') return undefined;
  return `the revert of ${shortId(revert)} ${reverted === 'empty' ? 'changes nothing' : 'conflicts'}`;
}

/** An abort stops the hunt, and makes the iteration count for nothing. */
function abortedAtEnd(results: readonly StepResult[], reason: string): StepResult[] {
  return results.map((result, index) =>
    index < results.length - 1 ? result : { ...result, verdict: 'abort', reason },
  );
}

/** Runs each iteration on the tree that its job names, loading that tree if needed. */
export class HuntWorker implements Worker {
  readonly id: number;
  readonly #workspaces: Workspace[];
  readonly #builds = new Map<Workspace, Build>();
  readonly #caches = new Map<Workspace, CachedBuilds | undefined>();
  #current: Workspace;

  constructor(
    private readonly config: WorkerConfig,
    private readonly services: WorkerServices,
  ) {
    this.id = config.id;
    const hunt = config.plan.hunt as HuntSettings;
    const workspaces = workspacesOf(hunt, config.plan.steps, workerEnvironment(config), services);
    this.#workspaces = workspaces;
    this.#current = workspaces[0];
  }

  async start(): Promise<void> {}

  async run(job: Job): Promise<Iteration> {
    const { n, commit = '', purpose, revert, stage } = job;
    const start = now();
    const visited = await this.#prepare(job, { commit, revert });
    const visit = visited && { seconds: secondsSince(start), ...visited };
    const { steps, settings } = this.config.plan;
    const build = this.#builds.get(this.#current);
    const iteration = await build?.sequencer.runIteration(steps, [n], settings.earlyBailout);
    // Restored outputs may come from an incremental build.
    if (build && iteration && isRestored(iteration.results)) {
      build.visit.clean = undefined;
      if (visit) visit.clean = undefined;
    }
    if (iteration) iteration.rewrite = this.#current.rewrite?.();
    const fault = iteration && (await this.#current.verify());
    if (fault) iteration.results = abortedAtEnd(iteration.results, fault);
    return { n, seconds: 0, results: [], ...iteration, commit, purpose, revert, stage, visit };
  }

  async close(): Promise<void> {
    try {
      await this.#endServices();
    } finally {
      for (const workspace of this.#workspaces) await workspace.close();
    }
  }

  /** A `once` service runs one tree's code, so it ends whenever the worker leaves that tree. */
  async #endServices(): Promise<void> {
    for (const { sequencer } of this.#builds.values()) await sequencer.endServices();
  }

  #log(text: string): void {
    this.services.emit({ type: 'message', level: 'info', text });
  }

  /** Makes the current workspace the one for this job. Returns the visit, if that took one. */
  async #prepare(job: Job, tree: Tree): Promise<Visit | undefined> {
    const previous = this.#current;
    if (job.keep) this.#current = this.#workspaceFor(tree);
    const build = this.#builds.get(this.#current);
    const isStale = job.rebuild || (job.clean && !build?.visit.clean);
    if (!holds(build, tree) || isStale || revertProblem(job, build.visit)) {
      await this.#endServices();
      return this.#load(job, tree);
    }
    if (this.#current === previous) return undefined;
    await this.#endServices();
    this.#log(`Going back to the build of ${describe(tree)}`);
    build.sequencer.forgetAllButBuilds(this.config.plan.steps);
    return { ...build.visit, kept: true };
  }

  /** Returns the workspace that holds the tree, or else one that spares the current build. */
  #workspaceFor(tree: Tree): Workspace {
    const all = [this.#current, ...this.#workspaces.filter((other) => other !== this.#current)];
    const holder = all.find((workspace) => holds(this.#builds.get(workspace), tree));
    return holder ?? (this.#builds.has(this.#current) ? all[1] : undefined) ?? this.#current;
  }

  async #load(job: Job, tree: Tree): Promise<Visit> {
    const { classes, cancellation, emit } = this.services;
    this.#builds.delete(this.#current);
    cancellation.signal.throwIfAborted();
    const doing = sourceOf(this.config.plan.hunt).isInGit ? 'Checking out' : 'Moving to';
    this.#log(`${doing} ${describe(tree)}${job.clean ? ', for a clean build' : ''}`);
    const { cwd, env, visit } = await this.#current.load(tree, { clean: !!job.clean });
    const problem = visit.problem ?? revertProblem(job, visit);
    if (problem !== undefined) return { ...visit, problem };
    if (visit.reverted === 'conflict') {
      this.#log('The revert conflicts with this commit, which is tested without it.');
    }
    if (visit.patched === false) {
      this.#log('The patch does not fit this commit, which is tested without it.');
    }
    for (const number of visit.unfitPatches ?? []) {
      this.#log(`Patch ${number} does not fit this commit, which is tested without it.`);
    }
    const cache =
      this.#caches.get(this.#current) ?? (await loadCachedBuilds(this.config, { cwd, env }));
    this.#caches.set(this.#current, cache);
    await cache?.startVisit({ fresh: !!(job.clean || job.rebuild), clean: !!visit.clean });
    const sequencer = new Sequencer(
      {
        cwd,
        env: { ...env, PWD: cwd },
        artifactRoot: this.config.artifactRoot,
        cancellation,
        emit,
      },
      {
        classOf: (step) => cache?.wrap(classes.classOf(step)) ?? classes.classOf(step),
        stopAtFailedBuild: true,
      },
    );
    this.#builds.set(this.#current, { tree, visit, sequencer });
    return visit;
  }
}
