// The user's checkout as a hunt's folder. The worker and the hunt's own process both look after it:
// behind a launcher they may see different checkouts, and a worker may be lost.
import { type HuntSettings, patchesOf } from '../../model/hunt-settings.ts';
import { currentPosition, type HeadPosition, type PathChange } from '../../system/git/checkout.ts';
import { composeTree } from '../../system/git/compose-tree.ts';
import type { GitOptions } from '../../system/git/git.ts';
import type { Warn } from '../../util/errors.ts';
import type { ChangeTimes } from './change-times.ts';
import type { GitFolder, Say, Target } from './git-folder.ts';
import { InPlaceCheckout } from './in-place.ts';

export class InPlaceFolder implements GitFolder {
  #checkout: InPlaceCheckout | undefined;

  constructor(
    private readonly where: GitOptions,
    /** The first interrupt ends the hunt, and only the second gives up restoring the checkout. */
    private readonly force: AbortSignal,
    private readonly say: Say,
  ) {}

  async #claimed(): Promise<InPlaceCheckout> {
    if (this.#checkout) return this.#checkout;
    const checkout = await InPlaceCheckout.open(this.where, (text) => this.say('hint', text));
    await checkout.claim();
    this.#checkout = checkout;
    return checkout;
  }

  async open(): Promise<{ top: string; gitDir: string }> {
    return { top: this.where.cwd, gitDir: (await this.#claimed()).gitDir };
  }

  async checkOut(target: Target): Promise<{ changes: PathChange[]; clean: boolean }> {
    return { changes: await (await this.#claimed()).checkOut(target), clean: false };
  }

  async close(times: ChangeTimes): Promise<void> {
    const checkout = this.#checkout;
    const signal = this.force;
    if (checkout) await times.aroundLast({ ...this.where, signal }, () => checkout.restore(signal));
  }
}

/** Restores the checkout if its worker has not. */
export async function restoreCheckout(repo: string, warn: Warn, force: AbortSignal): Promise<void> {
  await (await InPlaceCheckout.open({ cwd: repo }, warn)).restore(force);
}

/**
 * Restores the checkout after a hunt that was killed, checks that --in-place would lose no work,
 * and returns where HEAD is then. `earlier` is the hunt that is resumed. A dry run only checks.
 */
export async function claimCheckout(
  { repo, readOnly }: { repo: string; readOnly: boolean },
  earlier: { hunt: HuntSettings; visited(commit: string): boolean } | undefined,
  warn: Warn,
): Promise<HeadPosition> {
  const where = { cwd: repo };
  const checkout = await InPlaceCheckout.open(where, warn);
  const { commit, branch } = await currentPosition(where);
  const origin = earlier?.hunt.origin;
  // Hunts of format version 1 left no record in the checkout.
  const wasLeft = origin && !branch && earlier.visited(commit);
  if (wasLeft && !checkout.origin) {
    const patches = patchesOf(earlier.hunt);
    const { tree = commit } = await composeTree({ commit, patches }, where);
    checkout.assume(origin, { commit, tree });
  }
  if (readOnly && checkout.isMoved) return checkout.origin ?? { commit, branch };
  await checkout.claim();
  return currentPosition(where);
}
