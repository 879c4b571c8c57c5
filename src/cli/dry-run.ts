// What --dry-run prints.
import { existsSync } from 'node:fs';
import { patchesOf } from '../model/hunt-settings.ts';
import { sourceOf } from '../model/hunt-source.ts';
import type { PreparedHunt } from '../runner/hunt/prepare.ts';
import type { HuntRequest } from '../runner/hunt/request.ts';
import type { PreparedRun, RunRequest } from '../runner/run/prepare.ts';
import type { Prepared, SessionRequest } from '../runner/session/prepare.ts';
import { workerNames } from '../runner/workers/worker-spec.ts';
import { briefList, plural } from '../util/format.ts';
import { log } from '../views/console/log.ts';
import { terminal } from '../views/console/terminal.ts';
import { type PlanSetting, renderPlan } from '../views/plan.ts';

/** `given` is the flag's value on the command line. Without one, the origin is `otherwise`. */
function setting(name: string, value: unknown, given: unknown, otherwise = 'default'): PlanSetting {
  const origin = given === undefined || given === false ? otherwise : 'the command line';
  return { name, value, origin };
}

/** Where a setting comes from when the command line does not give it. */
const fallbackOrigin = ({ destination }: Prepared): string =>
  destination.previous ? 'the report' : 'default';

/** A report keeps the content of its patches, and not their names. */
function patchSetting(given: readonly string[], count: number): PlanSetting {
  if (given.length > 0) return setting('patch', given.join(', '), given);
  return setting('patch', count > 0 ? `${count} stored` : undefined, undefined, 'the report');
}

function sessionSettings(request: SessionRequest, prepared: Prepared): PlanSetting[] {
  const { destination, logPath, description } = prepared;
  const { variables, launcher } = prepared.workers;
  const names = workerNames(prepared.workers).flatMap((name) => (name?.includes('=') ? name : []));
  const workers = names.length > 0 ? briefList(names) : variables.length;
  const stored = prepared.plan.crew ? fallbackOrigin(prepared) : 'default';
  return [
    setting('workers', workers, request.workers.variables, stored),
    setting('launcher', launcher, request.workers.launcher, stored),
    setting(
      'report',
      destination.path,
      request.report,
      destination.previous ? 'the latest' : 'default',
    ),
    setting('log', logPath, request.log),
    setting('desc', description, request.description, fallbackOrigin(prepared)),
  ];
}

export function showDryRun(
  request: SessionRequest,
  prepared: Prepared,
  own: readonly PlanSetting[],
): void {
  const { destination, opening, steps } = prepared;
  if (!request.resume && !request.overwrite && existsSync(destination.path)) {
    log.warn(`${destination.path} already exists, so this needs --overwrite or --resume.`);
  }
  const settings = [...own, ...sessionSettings(request, prepared)];
  const known = settings.filter(({ value }) => value !== undefined);
  terminal.out(renderPlan(`Dry run. ${opening}`, known, steps));
}

export function runSettings(request: RunRequest, run: PreparedRun): PlanSetting[] {
  const { settings } = run.plan;
  const given = request.settings;
  const { sequential } = settings;
  const base = fallbackOrigin(run);
  const stored = run.destination.previous?.plan.settings.iterations ?? null;
  const forBisect = settings.iterations !== stored ? 'default during a git bisect' : base;
  const test =
    sequential &&
    `${sequential.badRate}% against ${sequential.goodRate}%, ${sequential.confidence}% sure`;
  return [
    setting('iterations', settings.iterations, given.iterations, forBisect),
    setting('timeout', settings.timeout, given.timeout, base),
    test
      ? setting('bad-rate', test, given.sequential, base)
      : setting('allowed-bad', `${settings.allowedBad}%`, given.allowedBad, base),
    setting('early-bailout', settings.earlyBailout, given.earlyBailout, base),
    setting('stop-early', settings.stopEarly, given.stopEarly, base),
    setting('invert', settings.invert, given.invert, base),
    setting('git-clean', request.gitClean, request.gitClean),
    patchSetting(request.patches, run.plan.patches?.length ?? 0),
    setting('pin-steps', request.pinSteps || undefined, request.pinSteps),
  ];
}

export function huntSettings(request: HuntRequest, prepared: PreparedHunt): PlanSetting[] {
  const { search, rates } = request;
  const { walk, hints, folder } = request.source;
  const { hunt, plan } = prepared;
  const copied = hunt.copy && (briefList(prepared.copies) || 'nothing');
  const known = hunt.hints?.known.length ?? 0;
  const skipped = hunt.hints?.skips.map(({ name }) => name).join(', ');
  const paths = hunt.paths.length > 0 ? hunt.paths : undefined;
  const base = fallbackOrigin(prepared);
  const orBisect = hunt.hints?.bisect && base === 'default' ? 'the git bisect' : base;
  const common = [
    setting('confidence', `${hunt.confidence}%`, search.confidence, base),
    setting('max-runs', hunt.maxRuns, search.maxRuns, base),
    setting('timeout', plan.settings.timeout, request.settings.timeout, base),
    setting('build-cost', hunt.buildCost ?? 'measured', search.buildCost, base),
    setting('each-test', hunt.eachTest, search.eachTest, base),
    setting('proof', hunt.proof, search.noProof, base),
    setting('good-rate', hunt.goodRate, rates.goodRate, base),
    setting('bad-rate', hunt.badRate, rates.badRate, base),
    setting('suspect', hunt.hints?.suspects.join(', ') || undefined, hints.suspects[0], base),
    setting(
      'known',
      known > 0 ? `results at ${plural(known, 'commit')}` : undefined,
      hints.known[0],
      base,
    ),
    setting('skip-commits', skipped || undefined, hints.skipCommits[0], base),
    setting('invert', plan.settings.invert, request.settings.invert, base),
  ];
  if (!sourceOf(hunt).isInGit) return common;
  return [
    ...common,
    setting('build-ahead', hunt.buildAhead, search.buildAhead, base),
    setting('fetch', hunt.fetch, request.source.fetch, base),
    setting('first-parent', hunt.firstParent, walk.firstParent, orBisect),
    setting('paths', paths, walk.paths[0], orBisect),
    patchSetting(request.patches, patchesOf(hunt).length),
    setting('in-place', hunt.origin !== null, folder.inPlace, base),
    setting('worktree-dir', hunt.worktreeDir ?? undefined, folder.worktreeDir, base),
    setting('copy', copied, folder.copy[0] ?? folder.noCopy, base),
  ];
}
