// git takes both ends of a bisection on trust. If the steps give one result everywhere, it blames
// the commit next to an end as confidently as a real culprit.
import { VERDICT_EXIT } from '../../model/exit-codes.ts';
import { type BisectMark, endsBisection, readBisection } from '../../system/git/bisection.ts';
import { bisectStartTime } from '../../system/git/repository.ts';
import { shortId } from '../../util/format.ts';
import { log } from '../../views/console/log.ts';
import type { PreparedRun } from './prepare.ts';

const MARKS = new Map<number, BisectMark>([
  [VERDICT_EXIT.good, 'good'],
  [VERDICT_EXIT.bad, 'bad'],
  [VERDICT_EXIT.untestable, 'skip'],
]);

/** At the last step of a bisection, warns if no run has given one of the two results. */
export async function warnOfUntestedEnd(
  { repository, commit, history }: PreparedRun,
  exitCode: number,
): Promise<void> {
  const mark = MARKS.get(exitCode);
  if (!repository?.bisecting || !commit || !mark) return;
  const bisection = readBisection(repository.gitDir);
  const { terms, marked } = bisection;
  const tested = history.commitsSince(bisectStartTime(repository));
  const [side, bothUnseen] = (['good', 'bad'] as const).filter(
    (some) => some !== mark && !marked[some].some((id) => tested.has(shortId(id))),
  );
  const end = side && marked[side].at(-1);
  if (!side || !end || bothUnseen) return;
  if (!(await endsBisection(bisection, commit.id, mark, repository.top ?? process.cwd()))) return;
  const [missing, seen] = [terms[side], terms[side === 'good' ? 'bad' : 'good']];
  log.warn(
    `No run of this bisection has said ${missing}, and the ${missing} end, ${shortId(end)}, was never tested. If the steps call that commit ${seen} too, git is about to blame an innocent one. Check it out and run them there.`,
  );
}
