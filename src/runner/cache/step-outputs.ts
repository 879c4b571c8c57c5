import { lutimesSync } from 'node:fs';
import { dirname, join } from 'node:path';
import type { BuildOutputs } from '../../model/result.ts';
import type { StepContext } from '../../steps/context.ts';
import { outputsOf } from '../../steps/traits.ts';
import { BuildStore, sizeOf } from '../../system/cache/build-store.ts';
import { DisplacedOutputs, type Undone } from '../../system/cache/displaced-outputs.ts';
import {
  describeOutputs,
  digestOf,
  findRoots,
  matchPattern,
  walk,
} from '../../system/cache/output-files.ts';
import { gitDirOf } from '../../system/git/checkout.ts';
import { git, splitNul } from '../../system/git/git.ts';
import { checkedOutSubmodules } from '../../system/git/submodules.ts';
import { isWithin } from '../../system/git/untracked.ts';
import { isHuntFolder } from '../../system/git/worktree.ts';
import { messageOf, UserError } from '../../util/errors.ts';
import { canonicalPath } from '../../util/files.ts';
import type { Place } from './build-inputs.ts';

export interface Checkout extends Place {
  store: BuildStore;
  /** Where displaced outputs wait, which is on the checkout's file system if possible. */
  aside: string;
}

/** The name of a build in the store. */
export interface BuildKey {
  anywhere: string;
  /** For outputs that hold the checkout's path. */
  here: string;
  /** Whether the files behind the key are still as they were. */
  holds(): Promise<boolean>;
}

export async function openCheckout(folder: string, env: NodeJS.ProcessEnv): Promise<Checkout> {
  const cwd = canonicalPath(folder);
  const top = await git(['rev-parse', '--show-toplevel'], { cwd, env });
  const where = { cwd: top, env };
  const home = isHuntFolder(dirname(top)) ? dirname(top) : join(await gitDirOf(where), 'bisector');
  return { top, cwd, where, store: await BuildStore.of(where), aside: join(home, '.displaced') };
}

/** The outputs of one build step in one checkout. */
export class StepOutputs {
  readonly #patterns: readonly string[];
  readonly #displaced: DisplacedOutputs;

  constructor(
    private readonly context: StepContext,
    readonly checkout: Checkout,
  ) {
    const { top, cwd, aside } = checkout;
    const patterns = outputsOf(context.step) ?? [];
    this.#patterns = patterns;
    const folder = join(aside, digestOf([cwd, patterns]));
    this.#displaced = new DisplacedOutputs(folder, top, () => findRoots(patterns, cwd, top));
  }

  /** Returns the outputs that exist. Throws if git tracks one, as a restore would overwrite it. */
  async roots(): Promise<string[]> {
    const { top, cwd, where } = this.checkout;
    const roots = findRoots(this.#patterns, cwd, top);
    if (roots.length === 0) return roots;
    const isOutput = isWithin(roots);
    for (const folder of ['', ...(await checkedOutSubmodules(where))]) {
      const listed = splitNul(await git(['ls-files', '-z'], { ...where, cwd: join(top, folder) }));
      const tracked = listed.map((path) => (folder ? `${folder}/${path}` : path)).find(isOutput);
      if (tracked) throw new UserError(`git tracks ${tracked}`);
    }
    return roots;
  }

  /** Returns a pattern that names nothing, if there is one. */
  missing(): string | undefined {
    return this.#patterns.find((pattern) => matchPattern(pattern, this.checkout.cwd).length === 0);
  }

  undoRestore(): Undone {
    return this.#displaced.undo();
  }

  async touch(): Promise<void> {
    const { top } = this.checkout;
    const date = new Date();
    for (const path of walk(top, await this.roots())) lutimesSync(join(top, path), date, date);
  }

  /** Returns the digest of the outputs, or undefined if none are kept under this key. */
  async restore(key: BuildKey): Promise<string | undefined> {
    const { top, store } = this.checkout;
    const entry = store.find(key.here) ?? store.find(key.anywhere);
    if (!entry) return undefined;
    store.markUsed(entry.key);
    // Another worker in this checkout may be testing these very files.
    const present = await describeOutputs(top, await this.roots()).catch(() => undefined);
    if (present?.digest === entry.digest) return entry.digest;
    const files = entry.files.flatMap(({ type, path }) => (type === 'folder' ? [] : path));
    // The date is the present, as after a build. Tools such as rsync go by size and date alone.
    const extract = () => store.extract(entry, top, new Date(), this.context.signal);
    await this.#displaced.replace(files, extract);
    return entry.digest;
  }

  /** Describes what the step has just made, and stores it if there is a key. */
  async keep(key: BuildKey | undefined, maxBytes: number): Promise<BuildOutputs> {
    const { context } = this;
    const { top, store } = this.checkout;
    const { files, digest, namesCheckout } = await describeOutputs(top, await this.roots());
    if (!key) return { digest };
    if (!(await key.holds())) throw new UserError('its sources changed while it ran');
    const isTied = namesCheckout && !context.step.options.relocatable;
    try {
      store.remove(key.here);
      store.remove(key.anywhere);
      if (sizeOf(files) > maxBytes) throw new UserError('they are larger than --cache-size');
      await store.add(
        { key: isTied ? key.here : key.anywhere, digest, files },
        top,
        context.signal,
      );
      store.trim(maxBytes);
    } catch (error) {
      context.signal.throwIfAborted();
      context.hint(`Its outputs are not kept: ${messageOf(error)}.`);
      return { digest };
    }
    if (isTied && isHuntFolder(dirname(top))) {
      context.hint(
        'Its outputs hold the path of the worktree, so no other can use them. If that is only debug information, give the step "relocatable: true".',
      );
    }
    return { digest, cache: 'kept' };
  }
}
