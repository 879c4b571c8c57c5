import type { PoolEnding } from '../../engine/pool.ts';
import type { HuntResult } from '../../model/hunt-result.ts';
import { sourceOf } from '../../model/hunt-source.ts';
import { findResult } from '../../model/result.ts';
import { historyOf } from '../../search/facts/history.ts';
import { answerOf } from '../../steps/ask.ts';
import { plural } from '../../util/format.ts';
import { log } from '../../views/console/log.ts';
import { openSession } from '../session/prepare.ts';
import type { Session } from '../session/session.ts';
import { workerNames } from '../workers/worker-spec.ts';
import { HEAD_MOVED } from '../workspace/git-workspace.ts';
import { withFailureSuspects } from './hints/failure-suspects.ts';
import { nextRange } from './hints/look-back.ts';
import { HuntJobs } from './jobs.ts';
import { announceDecision, narrate } from './narrate.ts';
import { Narrowing } from './narrow.ts';
import type { PreparedHunt } from './prepare.ts';
import type { HuntRequest } from './request.ts';

const CUT_SHORT: PoolEnding[] = ['completed', 'timeout', 'interrupted', 'stopped'];

/** Returns a function that moves the hunt to its next range or level, if that is due. */
function rangeUpdater(session: Session, jobs: HuntJobs, narrowing: Narrowing): () => Promise<void> {
  const { signal } = session.control.cancellation;
  const update = async (): Promise<void> => {
    const range = await nextRange(jobs.hunt, signal).catch((error: unknown) => {
      // A fetch that was interrupted is no error, and --resume repeats it.
      if (!signal.aborted) throw error;
    });
    if (!range) return;
    const { plan } = session.setup;
    const date = new Date().toISOString();
    session.journal.record({ type: 'amendment', date, resumed: false, plan, range });
    jobs.replaceRange(range);
  };
  let latest = Promise.resolve();
  return () => {
    latest = latest.then(update).then(() => narrowing.advance());
    return latest;
  };
}

/** Returns a function that says why the hunt aborted, if it did. */
function watchForAbort(
  session: Session,
  jobs: HuntJobs,
): (ending: PoolEnding) => string | undefined {
  let byStep: string | undefined;
  session.listen((event) => {
    if (event.type !== 'iteration-finished') return;
    const { results, commit = '' } = event.iteration;
    const abort = findResult(results, ({ verdict }) => verdict === 'abort');
    const advice = `If that ${sourceOf(session.setup.plan.hunt).tested} is at fault, give the step verdicts=failure:untestable with -o`;
    if (abort?.reason?.startsWith(HEAD_MOVED) || (abort && answerOf(abort))) byStep = abort.reason;
    else if (abort)
      byStep = `${jobs.hunt.facts.classifier.describe(abort)} at ${session.progress.showId(commit)}. ${advice}`;
  });
  return (ending) => {
    if (ending === 'aborted') return byStep;
    if (jobs.hunt.outcome && ending === 'yielded') return undefined;
    return ending === 'yielded'
      ? 'a step yielded'
      : session.whyCutShort(ending, { settled: false });
  };
}

/** A hunt that ended as ambiguous had nothing left to try. If it is resumed, the user has mended the cause. */
function discardMendedRuns(jobs: HuntJobs, { destination }: PreparedHunt): void {
  const { outcome: stored, candidates = [] } = destination.previous?.answer ?? {};
  const { outcome, facts } = jobs.hunt;
  if (stored !== 'ambiguous') return;
  if (outcome?.kind === 'stuck') {
    const stuck = new Set(facts.log.all.slice(-outcome.runs).map(({ n }) => n));
    jobs.discard({ selects: ({ n }) => stuck.has(n), reason: 'the machine or board was stuck' });
  } else if (
    outcome?.kind === 'untested-parent' ||
    (outcome && candidates.some(({ skipped }) => skipped))
  ) {
    jobs.discard({
      selects: ({ commit = '' }) => facts.whyUntestable({ commit }) !== undefined,
      reason: `untestable ${facts.source.tested}s get another chance`,
    });
  }
}

function startJobs({ journal }: Session, prepared: PreparedHunt): HuntJobs {
  const { plan, range, destination, workers } = prepared;
  const jobs = new HuntJobs(historyOf(plan, range, destination.previous), workerNames(workers), {
    onDecision(decision, facts) {
      journal.record({ type: 'decision', decision });
      announceDecision(facts, decision);
    },
    onDiscard(iterations, reason) {
      log.info(`Leaving out ${plural(iterations.length, 'iteration')}, as ${reason}.`);
      journal.record({ type: 'discard', iterations, reason });
    },
  });
  discardMendedRuns(jobs, prepared);
  return jobs;
}

async function withDetails<Result extends HuntResult>(
  result: Result,
  { driver, hunt }: PreparedHunt,
): Promise<Result> {
  const details = result.culprit && (await driver.detailsOf?.(result.culprit, hunt));
  return { ...result, culpritDetails: details || undefined };
}

/** Runs the hunt and stores its result in the report. `warnings` come from its preparation. */
export async function executeHunt(
  request: HuntRequest,
  prepared: PreparedHunt,
  warnings: string[],
): Promise<void> {
  const { hunt, driver } = prepared;
  const session = await openSession(request, prepared, warnings);
  const jobs = startJobs(session, prepared);
  narrate(session, jobs);
  const whyAborted = watchForAbort(session, jobs);
  const narrowing = new Narrowing(jobs);
  const updateRange = rangeUpdater(session, jobs, narrowing);
  const start = async (): Promise<void> => {
    await driver.start?.(hunt);
    await updateRange();
  };
  const ending = await session.work(jobs, {}, start, {
    review: (iteration) => withFailureSuspects(iteration, jobs.hunt.state),
    afterIteration: updateRange,
  });
  const { force } = session.control.cancellation;
  await session.attempt(async () => driver.finish?.(hunt, (text) => log.warn(text), force));
  const abort = jobs.abort ?? whyAborted(ending);
  await session.attempt(async () => {
    // An abort or an error may have spoilt the last runs. A limit or a signal has not.
    const isCutShort = !jobs.abort && !session.control.failure && CUT_SHORT.includes(ending);
    const found = narrowing.addTo(jobs.whole.result({ ending, abort }, isCutShort));
    const result = await withDetails(found, prepared);
    result.culprits &&= await Promise.all(result.culprits.map((one) => withDetails(one, prepared)));
    session.journal.record({ type: 'answer', ...result });
  });
  await session.close({ ending, abort });
}
