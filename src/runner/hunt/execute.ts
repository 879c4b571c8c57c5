import type { PoolEnding } from '../../engine/pool.ts';
import { sourceOf } from '../../model/hunt-source.ts';
import { findResult } from '../../model/result.ts';
import { buildResult, failureRates, subjectReader } from '../../search/build-result.ts';
import { contradictionOfRates } from '../../search/hints/stated-rates.ts';
import { historyOf } from '../../search/hunt-state.ts';
import { outlookOf } from '../../search/outlook.ts';
import { answerOf, asksPerson } from '../../steps/ask.ts';
import { percent, plural } from '../../util/format.ts';
import { oneLine } from '../../util/plain-text.ts';
import { log } from '../../views/console/log.ts';
import { openSession } from '../session/prepare.ts';
import type { Session } from '../session/session.ts';
import { workerNames } from '../workers/worker-spec.ts';
import { HEAD_MOVED } from '../workspace/git-workspace.ts';
import { withFailureSuspects } from './hints/failure-suspects.ts';
import { nextRange } from './hints/look-back.ts';
import { HuntJobs } from './jobs.ts';
import type { PreparedHunt } from './prepare.ts';
import type { HuntRequest } from './request.ts';

/** Shows the leading candidates to monitors and the live status, and in the log as the search moves. */
function followLeaders(session: Session, jobs: HuntJobs): void {
  const { progress } = session;
  progress.wholeIds = !jobs.state.evidence.source.isInGit;
  let { range } = jobs.state.evidence;
  let subjectOf = subjectReader(jobs.state.evidence);
  progress.leaders = () => {
    const { evidence } = jobs.state;
    if (evidence.range.lookBack) return [];
    if (evidence.range !== range) [range, subjectOf] = [evidence.range, subjectReader(evidence)];
    return jobs.state.search.estimate().leaders.map(({ id, probability }) => {
      return { commit: id, subject: subjectOf(id), probability };
    });
  };
  progress.subjectOf = (id) => subjectReader(jobs.state.evidence)(id);
  progress.outlook = () =>
    outlookOf(jobs.state, progress.workers.filter(({ state }) => state !== 'retired').length);
  jobs.onMove = ({ purpose }) => {
    if (purpose !== 'search') return;
    const [first] = session.progress.leaders();
    if (!first || first.probability < 0.1) return;
    log.info(
      `Likeliest so far, at ${percent(first.probability)}: ${progress.showId(first.commit)} ${first.subject}`.trimEnd(),
    );
  };
}

/** A person is told what each question is about, and how many may follow. */
function introduceQuestions(session: Session, jobs: HuntJobs): void {
  if (!asksPerson(session.setup.plan.steps)) return;
  session.listen((event) => {
    if (event.type !== 'iteration-started' || event.commit === undefined) return;
    const { evidence } = jobs.state;
    const name = `${evidence.source.showId(event.commit)} ${subjectReader(evidence)(event.commit)}`;
    const suspects = evidence.source.changes ? undefined : outlookOf(jobs.state, 1)?.suspects;
    const left = suspects ? `About ${plural(suspects, 'suspect')} left. ` : '';
    log.info(`${left}Next: ${oneLine(name).trimEnd()}`);
  });
}

/** Warns as soon as the runs contradict a stated rate. */
function watchStatedRates(session: Session, jobs: HuntJobs): void {
  const { settings } = jobs.state.evidence;
  let wrong: string | undefined;
  if ((settings.goodRate ?? settings.badRate) === undefined) return;
  session.listen(({ type }) => {
    const { evidence } = jobs.state;
    if (wrong || type !== 'iteration-started' || evidence.range.lookBack) return;
    wrong = contradictionOfRates(failureRates(jobs.state.search.estimate(), evidence), settings);
    if (wrong) log.warn(`The runs contradict ${wrong}. The hunt carries on by the runs.`);
  });
}

/** Returns a function that moves the hunt to its next range, if that is due. */
function rangeUpdater(session: Session, jobs: HuntJobs): () => Promise<void> {
  const update = async (): Promise<void> => {
    const range = await nextRange(jobs.state);
    if (!range) return;
    const { plan } = session.setup;
    const date = new Date().toISOString();
    session.journal.record({ type: 'amendment', date, resumed: false, plan, range });
    jobs.replaceRange(range);
  };
  let latest = Promise.resolve();
  return () => {
    latest = latest.then(update);
    return latest;
  };
}

const RUNS_BEFORE_WARNING = 20;

/** Ruling out a rare failure takes hundreds of runs, all wasted if the set-up is at fault. */
function warnOfNoBadRun(session: Session, jobs: HuntJobs): void {
  let looked = false;
  session.listen((event) => {
    const { evidence } = jobs.state;
    const { runs } = evidence.log;
    if (looked || event.type !== 'iteration-finished' || runs.length < RUNS_BEFORE_WARNING) return;
    looked = true;
    if (evidence.metric || runs.some((run) => evidence.isBad(run))) return;
    log.warn(
      `The test has not ${evidence.plan.settings.invert ? 'passed' : 'failed'} in ${runs.length} runs. The hunt goes on, in case that is rare. If it should not be, check the bad end. ${evidence.source.advice.oneResult}.`,
    );
  });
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
      byStep = `${jobs.state.evidence.classifier.describe(abort)} at ${session.progress.showId(commit)}. ${advice}`;
  });
  return (ending) => {
    if (ending === 'aborted') return byStep;
    if (jobs.state.outcome && ending === 'yielded') return undefined;
    return ending === 'yielded'
      ? 'a step yielded'
      : session.whyCutShort(ending, { settled: false });
  };
}

function startJobs(
  session: Session,
  { plan, range, destination, workers }: PreparedHunt,
): HuntJobs {
  const history = historyOf(plan, range, destination.previous);
  const jobs = new HuntJobs(history, workerNames(workers), (iterations, reason) => {
    log.info(`Leaving out ${plural(iterations.length, 'iteration')}, as ${reason}.`);
    session.journal.record({ type: 'discard', iterations, reason });
  });
  // A hunt that ended as ambiguous had nothing left to try. If it is resumed, the user must have
  // mended the cause, so the runs that led to that outcome are discarded.
  const { outcome: stored, candidates = [] } = destination.previous?.answer ?? {};
  const { outcome, evidence } = jobs.state;
  if (stored !== 'ambiguous' || !outcome) return jobs;
  if (outcome.kind === 'stuck') {
    jobs.discard(jobs.state.lastRuns(outcome.runs), 'the machine or board was stuck');
  } else if (outcome.kind === 'untested-parent' || candidates.some(({ skipped }) => skipped)) {
    const skips = history.iterations.filter(({ commit = '' }) =>
      evidence.whyUntestable({ commit }),
    );
    if (skips.length === 0) return jobs;
    jobs.discard(
      skips.map(({ n }) => n),
      `untestable ${sourceOf(plan.hunt).tested}s get another chance`,
    );
  }
  return jobs;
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
  followLeaders(session, jobs);
  warnOfNoBadRun(session, jobs);
  introduceQuestions(session, jobs);
  const whyAborted = watchForAbort(session, jobs);

  watchStatedRates(session, jobs);
  const updateRange = rangeUpdater(session, jobs);
  const start = async (): Promise<void> => {
    await driver.start?.(hunt);
    await updateRange();
  };
  const ending = await session.work(jobs, {}, start, {
    review: (iteration) => withFailureSuspects(iteration, jobs.state.evidence),
    afterIteration: updateRange,
  });
  const { force } = session.control.cancellation;
  await session.attempt(async () => driver.finish?.(hunt, (text) => log.warn(text), force));
  const abort = jobs.abort ?? whyAborted(ending);
  await session.attempt(async () => {
    jobs.close();
    const result = buildResult(jobs.state, { ending, abort });
    const details = result.culprit && (await driver.detailsOf?.(result.culprit, hunt));
    session.journal.record({ type: 'answer', ...result, culpritDetails: details || undefined });
  });
  await session.close({ ending, abort });
}
