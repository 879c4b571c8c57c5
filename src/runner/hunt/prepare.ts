import { resolve } from 'node:path';
import type { CommitRange, HuntSettings } from '../../model/hunt-settings.ts';
import type { Report } from '../../report/report.ts';
import { factsOf, historyOf } from '../../search/facts/history.ts';
import { adaptStepsToHunt } from '../../search/hunt-steps.ts';
import { asksPerson } from '../../steps/ask.ts';
import { currentRepository } from '../../system/git/repository.ts';
import type { Warn } from '../../util/errors.ts';
import { randomHex } from '../../util/files.ts';
import { plural } from '../../util/format.ts';
import { assemblePlan, type Prepared, prepareSession } from '../session/prepare.ts';
import { DEFAULT_SETTINGS, mergeSettings } from '../session/settings.ts';
import { checkBuildAhead } from './build-ahead.ts';
import { checkEachTest } from './each-test.ts';
import { statedRates } from './hints/stated-rates.ts';
import { checkNarrow } from './narrow.ts';
import type { HuntRequest, SourceRequest } from './request.ts';
import { scriptReadsCommit } from './script-reads-commit.ts';
import { changedOnResume, type OpenedSource, type SourceDriver } from './sources/driver.ts';
import { filesDriver } from './sources/files.ts';
import { gitDriver } from './sources/git.ts';
import { listDriver } from './sources/list.ts';

const DEFAULT_CONFIDENCE = 95;

export interface PreparedHunt extends Prepared {
  range: CommitRange;
  hunt: HuntSettings;
  driver: SourceDriver;
  /** The untracked and ignored paths that each worktree gets. */
  copies: string[];
}

/** Lifts a limit that a resumed hunt has already reached, or nothing would be left to resume. */
function remainingLimit(previous: Report | undefined, range: CommitRange): number | null {
  const limit = previous?.plan.hunt?.maxRuns ?? null;
  if (!previous || limit === null) return null;
  const history = historyOf(previous.plan, range, previous);
  return factsOf(history).stats.runs + (history.narrowing?.iterations.length ?? 0) < limit
    ? limit
    : null;
}

/** A resumed hunt adds to the flags that it started with, unless its report lacks them. */
function flagsToRepeat(flags: HuntRequest['flags'], stored: HuntSettings | undefined) {
  if (!stored?.flags) return stored ? undefined : flags;
  const option = [...(stored.flags.option ?? []), ...(flags.option ?? [])];
  return { ...stored.flags, ...flags, ...(option.length > 0 && { option }) };
}

function huntSettings(
  { search, flags }: HuntRequest,
  { range, settings }: OpenedSource,
  previous: Report | undefined,
): HuntSettings {
  const stored = previous?.plan.hunt;
  if (stored && search.eachTest && !stored.eachTest) throw changedOnResume('--each-test');
  return {
    id: stored?.id ?? randomHex(8),
    ...settings,
    confidence: search.confidence ?? stored?.confidence ?? DEFAULT_CONFIDENCE,
    maxRuns: search.maxRuns === undefined ? remainingLimit(previous, range) : search.maxRuns,
    buildCost: search.buildCost ?? stored?.buildCost ?? null,
    buildAhead: search.buildAhead ?? stored?.buildAhead,
    eachTest: search.eachTest || stored?.eachTest,
    proof: !search.noProof && (stored?.proof ?? true),
    narrow: search.narrow || settings.edits || stored?.narrow,
    flags: flagsToRepeat(flags, stored),
  };
}

const DRIVERS = { git: gitDriver, list: listDriver, files: filesDriver };

function requestedSource(
  request: SourceRequest,
): { driver: SourceDriver; flag: string } | undefined {
  for (const driver of Object.values(DRIVERS)) {
    const flag = driver.flagIn(request);
    if (flag) return { driver, flag };
  }
  return undefined;
}

function chooseDriver(request: SourceRequest, previous: Report | undefined): SourceDriver {
  const requested = requestedSource(request);
  const stored = previous && DRIVERS[previous.plan.hunt?.source?.kind ?? 'git'];
  if (stored && requested && stored !== requested.driver) throw changedOnResume(requested.flag);
  return stored ?? requested?.driver ?? gitDriver;
}

export async function prepareHunt(request: HuntRequest, warn: Warn): Promise<PreparedHunt> {
  const repository = await currentRepository();
  const resumable = ({ plan }: Report): boolean => plan.hunt !== undefined;
  const commit = requestedSource(request.source) ? undefined : repository?.head;
  const base = await prepareSession(request, { kind: 'hunt', repository, commit, resumable }, warn);
  const { steps, destination } = base;
  const { previous } = destination;
  adaptStepsToHunt(steps.steps, steps.origins);
  const settings = mergeSettings(previous?.plan.settings ?? DEFAULT_SETTINGS, request.settings);
  const { invert } = settings;
  const rates = statedRates(request.rates, {
    steps: steps.steps,
    invert,
    stored: previous?.plan.hunt,
  });
  const driver = chooseDriver(request.source, previous);
  const { readOnly, patches } = request;
  const opened = await driver.open(request.source, { ...base, readOnly, invert, patches }, warn);
  const { range, copies } = opened;
  const hunt = { ...huntSettings(request, opened, previous), ...rates };
  hunt.scriptReadsCommit = scriptReadsCommit(steps, hunt) || undefined;
  // A proof takes six runs or more, which is too much to ask of a person.
  if (asksPerson(steps.steps)) hunt.proof = false;
  checkEachTest(hunt, steps.steps, settings);
  checkNarrow(hunt);
  checkBuildAhead(hunt, steps.steps, warn);
  const plan = assemblePlan(base, { settings, hunt }, warn);
  const known = hunt.hints?.known.length;
  const hint = known
    ? ` It looks first where the results at ${plural(known, 'known commit')} point.`
    : '';
  const opening = `Hunting through ${opened.summary}, to ${hunt.confidence}% confidence.${hint}`;
  const inputs = [...base.inputs, ...(opened.inputs ?? []).map((path) => resolve(path))];
  return { ...base, commit: opened.commit, inputs, plan, opening, range, hunt, driver, copies };
}
