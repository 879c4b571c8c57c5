import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import type { Job, Worker } from '../../engine/worker.ts';
import type { WorkerEvent } from '../../model/events.ts';
import type { HuntSettings } from '../../model/hunt-settings.ts';
import type { Iteration } from '../../model/result.ts';
import { leadingBuilds } from '../../search/hunt-steps.ts';
import { scratchDirectory, withFileError } from '../../util/files.ts';
import { now, secondsSince } from '../../util/time.ts';
import { workspacesOf } from '../workspace/workspaces.ts';
import { BuildsAhead } from './builds-ahead.ts';
import { BuiltWorkspace, type Visit } from './built-workspace.ts';
import { type WorkerConfig, type WorkerServices, workerEnvironment } from './worker-config.ts';

/** Runs each iteration on the tree that its job names, loading that tree if needed. */
export class HuntWorker implements Worker {
  readonly id: number;
  readonly #workspaces: BuiltWorkspace[];
  readonly #ahead: BuildsAhead;
  /** How many trees may be built ahead. */
  readonly #buildsAhead: number;
  /** With --each-test, the file that tells the steps which cases are still open. */
  readonly #testsFile: string | undefined;
  #current: BuiltWorkspace;
  /** The jobs to build for, once the current job's own builds are done. */
  #nextJobs: Job[] | undefined;
  /** The id of the tree whose build the current job wants kept. */
  #keep: string | undefined;

  constructor(config: WorkerConfig, services: WorkerServices) {
    this.id = config.id;
    const { steps } = config.plan;
    const hunt = config.plan.hunt as HuntSettings;
    const builds = leadingBuilds(steps).map(({ id }) => id);
    const emit = (event: WorkerEvent): void => {
      services.emit(event);
      if (event.type === 'step-started' && !builds.includes(event.step)) this.#startBuildsAhead();
    };
    this.#testsFile = hunt.eachTest ? join(scratchDirectory(), 'tests') : undefined;
    const env = { ...workerEnvironment(config), BISECT_TESTS_FILE: this.#testsFile };
    this.#workspaces = workspacesOf(hunt, steps, env, services).map(
      (workspace) => new BuiltWorkspace(workspace, config, { ...services, emit }),
    );
    this.#current = this.#workspaces[0] as BuiltWorkspace;
    this.#ahead = new BuildsAhead(services);
    this.#buildsAhead = hunt.buildAhead ?? 0;
  }

  async start(): Promise<void> {}

  async run(job: Job): Promise<Iteration> {
    const { n, commit = '', purpose, revert, experiment, tests } = job;
    this.#listTests(tests);
    const start = now();
    this.#keep = job.keep;
    const refused = await this.#current.refuse(job);
    const visited = refused ?? (await this.#prepare(job));
    const seconds = secondsSince(start);
    this.#nextJobs = job.ahead?.slice(0, this.#buildsAhead).map((next) => ({ ...next, n }));
    const iteration = refused ? undefined : await this.#current.run(n);
    const visit = visited && { seconds, ...visited };
    const asked = { commit, purpose, revert, narrowing: job.within?.key, experiment, tests };
    return { n, seconds: 0, results: [], ...iteration, ...asked, visit };
  }

  async close(): Promise<void> {
    try {
      await this.#ahead.close();
      await this.#current.endServices();
    } finally {
      for (const workspace of this.#workspaces) await workspace.close();
    }
  }

  #listTests(tests: readonly string[] = []): void {
    const [path, text] = [this.#testsFile, tests.map((id) => `${id}\n`).join('')];
    if (path) withFileError('write', path, () => writeFileSync(path, text));
  }

  get #spares(): BuiltWorkspace[] {
    return this.#workspaces.filter((workspace) => workspace !== this.#current);
  }

  /** Of two builds of the tree to keep, a clean one is worth more. */
  readonly #mayOverwrite = (workspace: BuiltWorkspace): boolean => {
    const holders = this.#workspaces.filter(({ treeId }) => treeId && treeId === this.#keep);
    return workspace !== (holders.find(({ isClean }) => isClean) ?? holders[0]);
  };

  #startBuildsAhead(): void {
    if (this.#nextJobs) this.#ahead.start(this.#nextJobs, this.#spares.filter(this.#mayOverwrite));
    this.#nextJobs = undefined;
  }

  /** Makes the current workspace the one for this job. Returns the visit, if that took one. */
  async #prepare(job: Job): Promise<Visit | undefined> {
    if (this.#current.serves(job)) return undefined;
    // A `once` service runs one tree's code, so it ends whenever the worker leaves that tree.
    await this.#current.endServices();
    this.#ahead.pause();
    this.#current = await this.#workspaceFor(job);
    const isBuilt = (job.reuse || this.#buildsAhead) && this.#current.serves(job);
    return isBuilt ? this.#current.enter() : this.#current.load(job);
  }

  /** Returns the workspace that has the job's build, or else the one to build it in. */
  async #workspaceFor(job: Job): Promise<BuiltWorkspace> {
    if (this.#spares.length === 0) return this.#current;
    const reuses = !job.rebuild && (job.reuse || this.#buildsAhead);
    if (reuses) await this.#ahead.finishFor(job);
    for (;;) {
      const free = [this.#current, ...this.#spares].filter((each) => !this.#ahead.isBusy(each));
      const chosen =
        free.find((each) => reuses && each.serves(job)) ?? free.find(this.#mayOverwrite);
      if (chosen) return chosen;
      await this.#ahead.finishAny();
    }
  }
}
