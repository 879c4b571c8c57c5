import { existsSync } from 'node:fs';
import { lockReport } from '../../report/lock.ts';
import { expandPlaceholders } from '../../report/placeholders.ts';
import * as sidecarSuffixes from '../../report/sidecar-suffixes.ts';
import { ANY, cleanWorkTree } from '../../system/git/clean.ts';
import { queryGit } from '../../system/git/git.ts';
import { pathInTree, type Repository } from '../../system/git/repository.ts';
import { modifiedFiles, staleSubmodules } from '../../system/git/status.ts';
import { messageOf } from '../../util/errors.ts';
import { canonicalPath } from '../../util/files.ts';
import { briefList, shortId } from '../../util/format.ts';
import { log } from '../../views/console/log.ts';
import { checkoutLockPath, inPlaceRecordPath } from '../session/checkout-files.ts';
import { PatchGuard } from './patch-guard.ts';

/**
 * Lists what --git-clean must keep. Placeholders become wildcards, to keep other commits' files.
 */
export function sparedPaths(files: {
  inputs: readonly string[];
  reports: readonly (string | undefined)[];
  log: string | undefined;
}): string[] {
  const toPattern = (template: string | undefined): string[] =>
    template === undefined ? [] : [expandPlaceholders(template, { commit: ANY, date: ANY })];
  const suffixes = ['', ...Object.values(sidecarSuffixes)];
  return [
    ...files.inputs,
    ...files.reports.flatMap(toPattern).flatMap((path) => suffixes.map((suffix) => path + suffix)),
    ...toPattern(files.log),
  ];
}

/** This is checked after the run, when any step that updates them has done so. */
async function warnOfStaleSubmodules(top: string): Promise<void> {
  const stale = await staleSubmodules(top);
  if (stale.length === 0) return;
  log.warn(
    `Submodules do not match this commit: ${briefList(stale)}. git bisect does not update them: make "git submodule update --init --recursive" your first step.`,
  );
}

/** Cleans, patches and checks the checkout around a run, so that git marks the right commit. */
export class GitGuard {
  readonly #patches: PatchGuard | undefined;

  constructor(
    private readonly repository: Repository | undefined,
    private readonly spared: readonly string[],
    private readonly options: { cleans: boolean; patches: readonly string[] },
  ) {
    const top = repository?.top;
    if (top) this.#patches = new PatchGuard({ ...repository, top }, options.patches);
  }

  async #clean(): Promise<void> {
    const top = this.repository?.top;
    if (this.options.cleans && top) await cleanWorkTree(top, this.spared);
  }

  /** A revert that a killed hunt left would give this commit the verdict of another tree. */
  async #tidyAfterHunt(): Promise<void> {
    const { top, gitDir = '' } = this.repository ?? {};
    // A run that is a step of a hunt is meant to test that hunt's tree.
    if (!top || process.env.BISECT_REPO !== undefined || !existsSync(inPlaceRecordPath(gitDir)))
      return;
    try {
      await lockReport(checkoutLockPath(gitDir));
    } catch (error) {
      return log.warn(`A hunt may be moving this checkout during the run. ${messageOf(error)}`);
    }
    const { InPlaceCheckout } = await import('../workspace/in-place.ts');
    await (await InPlaceCheckout.open({ cwd: top }, (text) => log.warn(text))).tidy();
  }

  async before(): Promise<void> {
    await this.#clean();
    await this.#tidyAfterHunt();
    await this.#patches?.apply();
  }

  /** Returns why the run must abort rather than give git a verdict, if it must. */
  async after(): Promise<string | undefined> {
    await this.#clean().finally(() => this.#patches?.undo());
    if (!this.repository?.bisecting) return undefined;
    const { top, bisectHead } = this.repository;
    // With --no-checkout, git marks BISECT_HEAD, and the steps may check out what they like.
    const [ref, head] = bisectHead ? ['BISECT_HEAD', bisectHead] : ['HEAD', this.repository.head];
    const [now] = await Promise.all([
      queryGit(['rev-parse', '--quiet', '--verify', ref], { cwd: top ?? process.cwd() }),
      top && this.#warnOfModifiedFiles(top),
      top && warnOfStaleSubmodules(top),
    ]);
    if (now === head?.id) return undefined;
    const [from, to] = [head?.id, now].map((id) => (id ? shortId(id) : 'nothing'));
    return `${ref} moved from ${from} to ${to} during the run, so git would mark the wrong commit. Make the steps put it back`;
  }

  async #warnOfModifiedFiles(top: string): Promise<void> {
    const own = this.spared.map((path) => pathInTree(top, canonicalPath(path)));
    const modified = (await modifiedFiles({ cwd: top })).filter((path) => !own.includes(path));
    if (modified.length === 0) return;
    log.warn(
      `Tracked files are left modified: ${briefList(modified)}. git may refuse the next commit, or carry the changes to it. Add --git-clean, or end the steps with "git checkout -- .".`,
    );
  }
}
