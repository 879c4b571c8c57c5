// Removes what a killed run could not remove itself.
import { lstatSync, readdirSync } from 'node:fs';
import { basename, dirname, join } from 'node:path';
import { allSteps } from '../../model/plan.ts';
import { findResult } from '../../model/result.ts';
import type { Report } from '../../report/report.ts';
import { ARTIFACTS_SUFFIX } from '../../report/sidecar-suffixes.ts';
import { artifactStem, isNamedFor } from '../../steps/cases/artifacts.ts';
import type { ProcessValues } from '../../steps/command-options.ts';
import { exekallRoot } from '../../steps/lisa-test.ts';
import { hasTrait } from '../../steps/traits.ts';
import { isPartialFile } from '../../system/artifacts/atomic-file.ts';
import { removeStaleScratch } from '../../system/stale-scratch.ts';
import { fileError, removeTree } from '../../util/files.ts';
import { log } from '../../views/console/log.ts';

function storedArtifacts({ iterations, retirements }: Report): string[] {
  const paths: string[] = [];
  const unfinished = retirements.flatMap((retirement) => retirement.unfinished ?? []);
  for (const { results } of [...iterations, ...unfinished]) {
    findResult(results, ({ artifact }) => {
      if (artifact) paths.push(artifact.path);
      return false;
    });
  }
  return paths;
}

/** Every folder in which a step of the plan may have had exekall put its artifacts. */
function exekallRoots({ plan }: Report): string[] {
  const steps = allSteps(plan.steps).filter((step) => hasTrait(step, 'runs-exekall'));
  return steps.flatMap(({ options }) => {
    const ofStep = (options.env as ProcessValues['env'] | undefined)?.EXEKALL_ARTIFACT_ROOT ?? [];
    const ofWorkers = (plan.crew?.variables ?? []).map((own) => own.EXEKALL_ARTIFACT_ROOT);
    return [process.env.EXEKALL_ARTIFACT_ROOT, ...ofStep, ...ofWorkers].map((root) =>
      exekallRoot({ EXEKALL_ARTIFACT_ROOT: root }, plan.hunt?.repo ?? process.cwd()),
    );
  });
}

function entriesOf(folder: string): string[] {
  try {
    return readdirSync(folder).map((name) => join(folder, name));
  } catch {
    return [];
  }
}

/** The artifacts that were made for this report, but that none of its iterations names. */
function unclaimedArtifacts(report: Report): string[] {
  const ownRoot = report.path + ARTIFACTS_SUFFIX;
  const stored = storedArtifacts(report);
  const claimed = new Set(stored.map((path) => artifactStem(basename(path))));
  const roots = new Set([ownRoot, ...exekallRoots(report), ...stored.map(dirname)]);
  return [...roots].flatMap(entriesOf).filter((path) => {
    const name = basename(path);
    const stem = artifactStem(name);
    if (stem === undefined || (claimed.has(stem) && !isPartialFile(name))) return false;
    // Other runs put their artifacts in exekall's folder too.
    if (dirname(path) !== ownRoot && !isNamedFor(stem, ownRoot)) return false;
    // What is older than the report belongs to one that --overwrite replaced.
    const changed = lstatSync(path, { throwIfNoEntry: false })?.mtimeMs ?? 0;
    return changed >= Date.parse(report.header.created);
  });
}

/** Call it with the report locked, and before any step starts. */
export function removeLeftovers(resumed: Report): void {
  removeStaleScratch();
  if (resumed.end) return;
  for (const path of unclaimedArtifacts(resumed)) {
    try {
      removeTree(path);
      log.info(`Removed ${path}, from an iteration that never ended.`);
    } catch (error) {
      log.warn(fileError('remove', path, error).message);
    }
  }
}
