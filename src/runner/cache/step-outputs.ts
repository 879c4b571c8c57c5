import { lutimesSync } from 'node:fs';
import { dirname, join } from 'node:path';
import type { BuildOutputs } from '../../model/result.ts';
import type { StepContext } from '../../steps/context.ts';
import { outputsOf } from '../../steps/traits.ts';
import { BuildStore, sizeOf } from '../../system/cache/build-store.ts';
import { DisplacedOutputs } from '../../system/cache/displaced-outputs.ts';
import type { MadeFiles } from '../../system/cache/made-files.ts';
import {
  describeOutputs,
  digestOf,
  findRoots,
  matchPattern,
  type Outputs,
} from '../../system/cache/output-files.ts';
import { gitDirOf } from '../../system/git/checkout.ts';
import { git, splitNul } from '../../system/git/git.ts';
import { checkedOutSubmodules } from '../../system/git/submodules.ts';
import { isWithin } from '../../system/git/untracked.ts';
import { isHuntFolder } from '../../system/git/worktree.ts';
import { messageOf, UserError } from '../../util/errors.ts';
import { canonicalPath } from '../../util/files.ts';
import { briefList } from '../../util/format.ts';
import { digestFiles, type FileDigests, type Place } from './build-inputs.ts';

export interface Checkout extends Place {
  store: BuildStore;
  /** Holds the record of made files, and displaced outputs. It is on the checkout's file system if possible. */
  aside: string;
}

/** What a build depends on, apart from the foreign files among its outputs. */
export interface BuildKey {
  digest: string;
  /** Whether the files behind the key are still as they were. */
  holds(): Promise<boolean>;
}

/** What is in the place of the outputs. */
interface Present {
  /** Describes what builds have made, with all the folders. It throws if that cannot be kept. */
  describe(): Outputs;
  /** Every other file may be an input, such as the .config of `make O=out`. */
  foreign: FileDigests;
}

/** The names of a build in the store: for any checkout, and for outputs that hold this one's path. */
function namesOf(key: BuildKey, foreign: FileDigests, top: string): [string, string] {
  return [digestOf([key.digest, foreign]), digestOf([key.digest, foreign, top])];
}

function digestIfAny(describe: Present['describe']): string | undefined {
  try {
    return describe().digest;
  } catch {
    return undefined;
  }
}

/** Stands for all that later steps find among the outputs. */
function wholeDigest(made: string, foreign: FileDigests): string {
  return Object.keys(foreign).length === 0 ? made : digestOf([made, foreign]);
}

export async function openCheckout(folder: string, env: NodeJS.ProcessEnv): Promise<Checkout> {
  const cwd = canonicalPath(folder);
  const top = await git(['rev-parse', '--show-toplevel'], { cwd, env });
  const where = { cwd: top, env };
  const home = isHuntFolder(dirname(top)) ? dirname(top) : join(await gitDirOf(where), 'bisector');
  return { top, cwd, where, store: await BuildStore.of(where), aside: join(home, '.outputs') };
}

/** The outputs of one build step in one checkout. */
export class StepOutputs {
  readonly #patterns: readonly string[];
  readonly displaced: DisplacedOutputs;

  constructor(
    private readonly context: StepContext,
    readonly checkout: Checkout,
    readonly madeFiles: MadeFiles,
  ) {
    const { top, cwd, aside } = checkout;
    const patterns = outputsOf(context.step) ?? [];
    this.#patterns = patterns;
    const folder = join(aside, digestOf([cwd, patterns]));
    this.displaced = new DisplacedOutputs(folder, top, madeFiles, () =>
      findRoots(patterns, cwd, top),
    );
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

  async touch(): Promise<void> {
    const date = new Date();
    const { made } = await this.madeFiles.sort(await this.roots());
    for (const { path } of made) lutimesSync(join(this.checkout.top, path), date, date);
  }

  async present(): Promise<Present> {
    const { top } = this.checkout;
    const roots = await this.roots();
    const { all, foreign } = await this.madeFiles.sort(roots);
    const others = new Set(foreign.filter(({ file }) => file?.type !== 'folder'));
    const links = [...others].filter(({ file }) => file?.type === 'link').map(({ path }) => path);
    const targets = await digestFiles(top, links);
    const digests = [...others].map(({ path, version }) => [path, version + (targets[path] ?? '')]);
    const kept = all.filter((found) => !others.has(found));
    return {
      describe: () => describeOutputs(top, roots, kept),
      foreign: Object.fromEntries(digests),
    };
  }

  /** Returns the digest of the outputs, or undefined if none are kept under this key. */
  async restore(key: BuildKey, { describe, foreign }: Present): Promise<string | undefined> {
    const { top, store } = this.checkout;
    const [anywhere, here] = namesOf(key, foreign, top);
    const entry = store.find(here) ?? store.find(anywhere);
    if (!entry) return undefined;
    store.markUsed(entry.key);
    // Another worker in this checkout may be testing these very files.
    if (digestIfAny(describe) !== entry.digest) {
      const { signal } = this.context;
      // The date is the present, as after a build. Tools such as rsync go by size and date alone.
      await this.displaced.replace(entry.files, (scratch) =>
        store.extract(entry, { top, scratch, date: new Date(), signal }),
      );
    }
    return wholeDigest(entry.digest, foreign);
  }

  /** Describes what the step has just made, and stores it if there is a key. */
  async keep(
    basis: { key: BuildKey; before: Present } | undefined,
    maxBytes: number,
  ): Promise<BuildOutputs> {
    const { context } = this;
    const { top, store } = this.checkout;
    const { describe, foreign } = await this.present();
    const made = describe();
    const digest = wholeDigest(made.digest, foreign);
    if (!basis) return { digest };
    const { key, before } = basis;
    const isSame = Object.entries(foreign).every(([path, now]) => before.foreign[path] === now);
    if (!isSame || !(await key.holds())) throw new UserError('its sources changed while it ran');
    const isTied = made.namesCheckout && !context.step.options.relocatable;
    const [anywhere, here] = namesOf(key, foreign, top);
    try {
      store.remove(here);
      store.remove(anywhere);
      if (sizeOf(made.files) > maxBytes) throw new UserError('they are larger than --cache-size');
      const entry = { key: isTied ? here : anywhere, digest: made.digest, files: made.files };
      await store.add(entry, top, context.signal);
      store.trim(maxBytes);
    } catch (error) {
      context.signal.throwIfAborted();
      context.hint(`Its outputs are not kept: ${messageOf(error)}.`);
      return { digest };
    }
    const unknown = Object.keys(foreign).filter((path) => !this.madeFiles.ownership.isInput(path));
    if (unknown.length > 0) {
      context.hint(
        `It was not seen to make ${briefList(unknown)} among its outputs. That is left alone, and this build is restored only while that stays the same.`,
      );
    }
    if (isTied && isHuntFolder(dirname(top))) {
      context.hint(
        'Its outputs hold the path of the worktree, so no other can use them. If that is only debug information, give the step "relocatable: true".',
      );
    }
    return { digest, cache: 'kept' };
  }
}
