import { existsSync } from 'node:fs';
import { join } from 'node:path';
import { Sequencer } from '../../engine/sequence.ts';
import type { Job, Worker } from '../../engine/worker.ts';
import type { HuntSettings } from '../../model/hunt-settings.ts';
import type { Checkout, Iteration } from '../../model/result.ts';
import { applyPatch } from '../../system/git/checkout.ts';
import { withoutGitLocation } from '../../system/git/worktree.ts';
import { messageOf } from '../../util/errors.ts';
import { shortId } from '../../util/format.ts';
import { oneLine } from '../../util/plain-text.ts';
import { now, secondsSince } from '../../util/time.ts';
import { type WorkerConfig, type WorkerServices, workerEnvironment } from './worker-config.ts';
import { privateWorktree, usersCheckout, type Workspace } from './workspace.ts';

/** Runs each iteration at the commit that its job names, checking that commit out if needed. */
export class HuntWorker implements Worker {
  readonly id: number;
  readonly #hunt: HuntSettings;
  readonly #env: NodeJS.ProcessEnv;
  readonly #workspace: Workspace;
  /** Each checkout gets a new sequencer, so that `once` steps run again. */
  #current: { commit: string; sequencer: Sequencer } | undefined;

  constructor(
    private readonly config: WorkerConfig,
    private readonly services: WorkerServices,
  ) {
    this.id = config.id;
    this.#hunt = config.plan.hunt as HuntSettings;
    const env = { ...workerEnvironment(config), BISECT_REPO: this.#hunt.repo };
    this.#env = this.#hunt.origin ? env : withoutGitLocation(env);
    this.#workspace = this.#hunt.origin
      ? usersCheckout(this.#hunt)
      : privateWorktree(this.#hunt, this.#env, services.lockCheckout);
  }

  async start(): Promise<void> {}

  async run({ n, commit = '', purpose }: Job): Promise<Iteration> {
    const start = now();
    const visited = this.#current?.commit === commit ? undefined : await this.#visit(commit);
    const visit = visited && { seconds: secondsSince(start), ...visited };
    const { steps, settings } = this.config.plan;
    const iteration = await this.#current?.sequencer.runIteration(
      steps,
      [n],
      settings.earlyBailout,
    );
    return { n, seconds: 0, results: [], ...iteration, commit, purpose, visit };
  }

  close(): Promise<void> {
    return this.#workspace.close();
  }

  async #visit(commit: string): Promise<Omit<Checkout, 'seconds'>> {
    const { classes, cancellation, emit } = this.services;
    const logInfo = (text: string): void => emit({ type: 'message', level: 'info', text });
    this.#current = undefined;
    cancellation.signal.throwIfAborted();
    logInfo(`Checking out ${shortId(commit)}`);
    const top = await this.#workspace.checkOut(commit);
    try {
      await this.#workspace.updateSubmodules(top);
    } catch (error) {
      return { problem: `its submodules cannot be checked out: ${oneLine(messageOf(error))}` };
    }
    const { patch, subdirectory } = this.#hunt;
    const where = { cwd: top, env: this.#env };
    const patched =
      patch === null ? undefined : await applyPatch(Buffer.from(patch, 'base64'), where);
    if (patched === false)
      logInfo('The patch does not fit this commit, which is tested without it.');
    const cwd = join(top, subdirectory);
    if (!existsSync(cwd)) return { patched, problem: `it has no folder ${subdirectory}` };

    const env = { ...this.#env, BISECT_COMMIT: commit, PWD: cwd };
    const sequencer = new Sequencer(
      { cwd, env, artifactRoot: this.config.artifactRoot, cancellation, emit },
      { classOf: (step) => classes.classOf(step), stopAtFailedBuild: true },
    );
    this.#current = { commit, sequencer };
    return { patched };
  }
}
