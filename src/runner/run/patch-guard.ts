import { existsSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { lockReport } from '../../report/lock.ts';
import type { AppliedPatch } from '../../system/git/temporary-patch.ts';
import { removeScratch, scratchDirectory } from '../../util/files.ts';
import { parseJson } from '../../util/schema.ts';
import { log } from '../../views/console/log.ts';
import { checkoutLockPath } from '../session/checkout-files.ts';

const loadGitCode = () => import('../../system/git/temporary-patch.ts');

/**
 * Keeps the patches of `run --patch` in the checkout for one run. A file records them meanwhile, so
 * that the next run can undo them if this one is killed.
 */
export class PatchGuard {
  readonly #where: { cwd: string };
  readonly #record: string;
  readonly #lock: string;
  #applied: AppliedPatch | undefined;

  /** `patches` are in base64. */
  constructor(
    { top, gitDir }: { top: string; gitDir: string },
    private readonly patches: readonly string[],
  ) {
    this.#where = { cwd: top };
    this.#record = join(gitDir, 'bisector', 'applied-patch.json');
    this.#lock = checkoutLockPath(gitDir);
  }

  async apply(): Promise<void> {
    if (this.patches.length === 0 && !existsSync(this.#record)) return;
    // Another run's patches would spoil this run's results, so it fails if one is at work.
    await lockReport(this.#lock);
    await this.#undoLeftover();
    if (this.patches.length === 0) return;
    const { applyPlanned, planPatches, undoPatchesNow } = await loadGitCode();
    const scratch = scratchDirectory();
    const contents = this.patches.map((patch) => Buffer.from(patch, 'base64'));
    const { unfit, ...planned } = await planPatches(
      contents,
      join(scratch, 'index'),
      this.#where,
    ).finally(() => removeScratch(scratch));
    for (const number of unfit) {
      const name = contents.length > 1 ? `Patch ${number}` : 'The patch';
      log.warn(`${name} does not fit this commit, which is tested without it.`);
    }
    if (planned.before === planned.after) return;
    writeFileSync(this.#record, JSON.stringify(planned));
    await applyPlanned(planned, this.#where).catch((error) => {
      rmSync(this.#record);
      throw error;
    });
    this.#applied = planned;
    // A custom step may call process.exit().
    process.on('exit', () => {
      if (this.#applied && undoPatchesNow(this.#applied, this.#where.cwd)) rmSync(this.#record);
    });
  }

  async undo(): Promise<void> {
    const applied = this.#applied;
    if (!applied) return;
    this.#applied = undefined;
    const { undoPatches } = await loadGitCode();
    // The error says what is left, so a later run need not try again.
    await undoPatches(applied, this.#where).finally(() => rmSync(this.#record, { force: true }));
  }

  async #undoLeftover(): Promise<void> {
    if (!existsSync(this.#record)) return;
    const { appliedPatchSchema } = await loadGitCode();
    this.#applied = appliedPatchSchema.safeParse(
      parseJson(readFileSync(this.#record, 'utf8')),
    ).data;
    if (this.#applied) log.warn('Undoing the --patch of an earlier run, which was killed.');
    await this.undo();
    rmSync(this.#record, { force: true });
  }
}
