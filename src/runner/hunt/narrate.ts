// Tells the user, the live status and monitors how a hunt is going.
import type { Decision } from '../../model/hunt-decisions.ts';
import { failureRates, subjectReader } from '../../search/answer/build-result.ts';
import type { HuntFacts } from '../../search/facts/hunt-facts.ts';
import { contradictionOfRates } from '../../search/hints/stated-rates.ts';
import { outlookOf } from '../../search/outlook.ts';
import { asksPerson } from '../../steps/ask.ts';
import { briefList, plural } from '../../util/format.ts';
import { oneLine } from '../../util/plain-text.ts';
import { log } from '../../views/console/log.ts';
import type { Session } from '../session/session.ts';
import type { HuntJobs } from './jobs.ts';

const subjectReaders = new WeakMap<HuntFacts, (id: string) => string>();

function subjectOf(facts: HuntFacts, id: string): string {
  if (!subjectReaders.has(facts)) subjectReaders.set(facts, subjectReader(facts));
  return subjectReaders.get(facts)?.(id) ?? '';
}

const nameOf = (facts: HuntFacts, id: string): string =>
  oneLine(`${facts.source.showId(id)} ${subjectOf(facts, id)}`).trimEnd();

/** A proof may take a while, and so may the removal of large worktrees after it. */
export function announceDecision(facts: HuntFacts, decision: Decision): void {
  if (!facts.settings.proof) return;
  const cases = decision.tests ? ` for ${oneLine(briefList(decision.tests, 1))}` : '';
  if (decision.kind === 'suspect')
    log.info(`Suspect${cases}, not yet proven: ${nameOf(facts, decision.suspect)}`);
  if (decision.kind === 'proof' && decision.result.culprit)
    log.info(`Proven${cases}: ${nameOf(facts, decision.result.culprit)}`);
  if (decision.kind === 'refusal')
    log.info(
      `The runs so far do not bear out ${facts.source.showId(decision.suspect)}. The search goes on.`,
    );
}

function showProgress({ progress }: Session, jobs: HuntJobs): void {
  progress.wholeIds = !jobs.hunt.facts.source.isInGit;
  progress.subjectOf = (id) => subjectOf(jobs.hunt.facts, id);
  progress.isOtherFailure = (failure) => jobs.hunt.facts.failure.read(failure) === 'other';
  progress.leaders = () => {
    const { facts, state } = jobs.hunt;
    return (state.focus.search?.estimate().leaders ?? []).map(({ id, probability }) => {
      return { commit: id, subject: subjectOf(facts, id), probability };
    });
  };
  progress.outlook = () => {
    const { facts, state } = jobs.hunt;
    // The hunks of a culprit take several searches, so one's suspects do not say what is left.
    if (facts.inherited?.source.changes) return undefined;
    return outlookOf(state, progress.workers.filter((each) => each.state !== 'retired').length);
  };
}

/** A person is told what each question is about, and how many may follow. */
function introduceQuestions(session: Session, jobs: HuntJobs): void {
  if (!asksPerson(session.setup.plan.steps)) return;
  session.listen((event) => {
    if (event.type !== 'iteration-started' || event.commit === undefined) return;
    const { facts, state } = jobs.hunt;
    const suspects = facts.source.changes ? undefined : outlookOf(state, 1)?.suspects;
    const left = suspects ? `About ${plural(suspects, 'suspect')} left. ` : '';
    log.info(`${left}Next: ${nameOf(facts, event.commit)}`);
  });
}

/** Gives the first warning that `find` has, before an iteration starts. */
function warnOnce(session: Session, find: () => string | undefined): void {
  let warning: string | undefined;
  session.listen(({ type }) => {
    if (warning || type !== 'iteration-started') return;
    warning = find();
    if (warning) log.warn(warning);
  });
}

function aboutStatedRates({ hunt: { facts, state } }: HuntJobs): string | undefined {
  const { settings } = facts;
  const search =
    (settings.goodRate ?? settings.badRate) === undefined ? undefined : state.focus.search;
  const wrong = search && contradictionOfRates(failureRates(search.estimate(), facts), settings);
  return wrong && `The runs contradict ${wrong}. The hunt carries on by the runs.`;
}

/** The search can work around that, but it takes many builds, and most often the build is at fault. */
function aboutUntestableBadEnd({ hunt: { facts } }: HuntJobs): string | undefined {
  const reason = facts.recordAt(facts.badEnd)?.skipped;
  return (
    reason &&
    `The bad end is untestable: ${oneLine(reason)}. The hunt goes on around it. If the steps should work there, press Ctrl-C and mend them.`
  );
}

/** The bad end should fail at once. Without a proof, other commits are tested first and may well pass. */
const RUNS_BEFORE_WARNING = { atBadEnd: 2, anywhere: 20 };

/** Ruling out a rare failure takes hundreds of runs, all wasted if the set-up is at fault. */
function aboutNoBadRun({ hunt: { facts } }: HuntJobs): string | undefined {
  const { runs } = facts.log;
  const isAtBadEnd = facts.log.at(facts.badEnd).length === runs.length;
  const isDue =
    runs.length >=
    RUNS_BEFORE_WARNING[isAtBadEnd && !facts.isStatedFlaky ? 'atBadEnd' : 'anywhere'];
  if (!isDue || facts.metric || runs.some((run) => facts.isBad(run, 'any'))) return undefined;
  if (facts.whyUntestable(facts.badEnd)) return undefined;
  const fact = `The test has not ${facts.plan.settings.invert ? 'passed' : 'failed'} in ${runs.length} runs${isAtBadEnd ? ' at the bad end' : ''}`;
  return `${fact}. That is normal if it is flaky, and the hunt goes on. If not, check the bad end. ${facts.source.advice.oneResult}.`;
}

export function narrate(session: Session, jobs: HuntJobs): void {
  showProgress(session, jobs);
  introduceQuestions(session, jobs);
  warnOnce(session, () => aboutUntestableBadEnd(jobs));
  warnOnce(session, () => aboutNoBadRun(jobs));
  warnOnce(session, () => aboutStatedRates(jobs));
}
