import type { PoolEnding } from '../engine/pool.ts';
import { findResult } from '../engine/result.ts';
import { removeWorktreesOf, withoutGitLocation } from '../git/worktree.ts';
import { log } from '../output/log.ts';
import { openSession } from '../session/prepare.ts';
import type { Session } from '../session/session.ts';
import { percent, shortId } from '../util/format.ts';
import { workerNames } from '../workers/crew.ts';
import { buildAnswer, subjectsOf } from './build-answer.ts';
import { type Inquiry, replay } from './inquiry.ts';
import { HuntJobs } from './jobs.ts';
import type { HuntRequest, PreparedHunt } from './prepare.ts';
import { restoreCheckout } from './workspace.ts';

/** Shows the leading candidates to monitors and the live status, and in the log at each move. */
function followLeaders(session: Session, inquiry: Inquiry): void {
  const subjects = subjectsOf(inquiry);
  session.progress.leaders = () =>
    inquiry.search.estimate().leaders.map(({ id, probability }) => {
      return { commit: id, subject: subjects.get(id) ?? '', probability };
    });
  session.listen((event) => {
    if (event.type !== 'iteration-finished' || !event.iteration.visit) return;
    const [first] = session.progress.leaders();
    if (!first || first.probability < 0.1) return;
    log.info(
      `Likeliest so far, at ${percent(first.probability)}: ${shortId(first.commit)} ${first.subject}`,
    );
  });
}

/** Gives the function that says why the hunt aborted, if it did. */
function watchForAbort(
  session: Session,
  inquiry: Inquiry,
): (ending: PoolEnding) => string | undefined {
  let byStep: string | undefined;
  session.listen((event) => {
    if (event.type !== 'iteration-finished') return;
    const { results, commit = '' } = event.iteration;
    const abort = findResult(results, ({ verdict }) => verdict === 'abort');
    if (abort) byStep = `${inquiry.observer.describe(abort)} at ${shortId(commit)}`;
  });
  return (ending) => {
    if (ending === 'aborted') return byStep;
    if (inquiry.finding && ending === 'yielded') return undefined;
    return ending === 'yielded'
      ? 'a step yielded'
      : session.whyCutShort(ending, { settled: false });
  };
}

/** Hunts, and leaves the answer in the report. `warnings` are those of its preparation. */
export async function executeHunt(
  request: HuntRequest,
  prepared: PreparedHunt,
  warnings: string[],
): Promise<void> {
  const { plan, range, hunt, target } = prepared;
  const earlier = target.previous?.iterations ?? [];
  const inquiry = replay(plan, range, earlier);
  const jobs = new HuntJobs(inquiry, workerNames(request.crew), earlier.at(-1)?.n ?? 0);
  const session = await openSession(request, prepared, warnings);
  followLeaders(session, inquiry);
  const whyAborted = watchForAbort(session, inquiry);

  const removeWorktrees = (): Promise<void> =>
    removeWorktreesOf({ cwd: hunt.repo, env: withoutGitLocation(process.env) }, hunt.id);
  const ending = await session.work(jobs, {}, removeWorktrees);
  await session.attempt(async () => {
    await (hunt.origin ? restoreCheckout(hunt.origin, { cwd: hunt.repo }) : removeWorktrees());
  });
  const abort = jobs.abort ?? whyAborted(ending);
  await session.attempt(async () => {
    session.journal.record({ type: 'answer', ...buildAnswer(inquiry, { ending, abort }) });
  });
  await session.close({ ending, abort });
}
