import { expandPlaceholders } from '../../report/placeholders.ts';
import * as sidecarSuffixes from '../../report/sidecar-suffixes.ts';
import { ANY, cleanWorkTree } from '../../system/git/clean.ts';
import { findCommit, pathInTree, type Repository } from '../../system/git/repository.ts';
import { modifiedFiles, staleSubmodules } from '../../system/git/status.ts';
import { canonicalPath } from '../../util/files.ts';
import { briefList, shortId } from '../../util/format.ts';
import { log } from '../../views/console/log.ts';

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

/** Cleans and checks the checkout around a run, so that `git bisect` marks the right commit. */
export class GitGuard {
  constructor(
    private readonly repository: Repository | undefined,
    private readonly spared: readonly string[],
    private readonly cleans: boolean,
  ) {}

  async #clean(): Promise<void> {
    if (this.cleans && this.repository?.top) await cleanWorkTree(this.repository.top, this.spared);
  }

  async before(): Promise<void> {
    await this.#clean();
    if (!this.repository?.bisecting || !this.repository.top) return;
    const stale = await staleSubmodules(this.repository.top);
    if (stale.length === 0) return;
    log.warn(
      `Submodules do not match this commit: ${briefList(stale)}. git bisect does not update them: make "git submodule update --init --recursive" your first step.`,
    );
  }

  /** Returns why the run must abort rather than give git a verdict, if it must. */
  async after(): Promise<string | undefined> {
    await this.#clean();
    if (!this.repository?.bisecting) return undefined;
    const { top, bisectHead } = this.repository;
    // With --no-checkout, git marks BISECT_HEAD, and the steps may check out what they like.
    const [ref, head] = bisectHead ? ['BISECT_HEAD', bisectHead] : ['HEAD', this.repository.head];
    const [now] = await Promise.all([
      findCommit(ref, { cwd: top ?? process.cwd() }),
      top && this.#warnOfModifiedFiles(top),
    ]);
    if (now?.id === head?.id) return undefined;
    const [from, to] = [head, now].map((commit) => (commit ? shortId(commit.id) : 'nothing'));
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
