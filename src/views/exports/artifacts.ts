import { appendFileSync, existsSync, rmSync, statSync, symlinkSync } from 'node:fs';
import { basename, join, resolve } from 'node:path';
import type { Artifact } from '../../model/result.ts';
import type { UploadRecord } from '../../report/records.ts';
import type { Report } from '../../report/report.ts';
import { ARTIFACTS_SUFFIX } from '../../report/sidecar-suffixes.ts';
import type { Summary } from '../../report/summary.ts';
import { hasTrait } from '../../steps/traits.ts';
import { requiredService } from '../../system/artifacts/required-service.ts';
import { messageOf, UserError } from '../../util/errors.ts';
import { isUrl, withFileError } from '../../util/files.ts';
import { artifactLocation, selectedArtifact, selectedArtifacts } from '../artifacts.ts';
import { caseOptions } from '../cases.ts';
import { log } from '../console/log.ts';
import type { ExportedExecution } from './logs.ts';

/** Looks where the artifact was written, then beside the report, in case both were moved. */
function findLocally({ path }: Artifact, report: Report): string | undefined {
  const beside = resolve(report.path + ARTIFACTS_SUFFIX, basename(path));
  return [path, beside].find((candidate) => existsSync(candidate));
}

const goneError = ({ path }: Artifact): UserError => new UserError(`The artifact ${path} is gone.`);

/** Uploads what `upload-artifact` asks for, and notes each URL in the report in memory. */
export async function uploadArtifacts(summary: Summary): Promise<UploadRecord[]> {
  const { report } = summary;
  const local = summary.steps
    .filter((step) => caseOptions(step)['upload-artifact'])
    .flatMap(selectedArtifacts)
    .map(({ artifact }) => artifact)
    .filter((artifact) => !isUrl(artifactLocation(artifact, report)));
  if (local.length === 0) return [];
  const { archiveDirectory } = await import('../../system/artifacts/directory.ts');
  const records: UploadRecord[] = [];
  for (const artifact of local) {
    const { path } = artifact;
    try {
      const service = await requiredService(process.env);
      const found = findLocally(artifact, report);
      if (!found) throw goneError(artifact);
      const file = statSync(found).isDirectory() ? await archiveDirectory(found) : found;
      const url = await service.upload({ path: file });
      log.info(`${found} is uploaded to ${url}`);
      report.uploads.set(path, url);
      records.push({ type: 'upload', path, url });
    } catch (error) {
      log.warn(messageOf(error));
    }
  }
  return records;
}

export function dumpArtifactLocations({ steps, report }: Summary): void {
  for (const step of steps) {
    const path = caseOptions(step)['dump-artifact-dirs'];
    if (path === undefined) continue;
    const lines = selectedArtifacts(step).map(
      ({ artifact }) => `${artifactLocation(artifact, report)}\n`,
    );
    withFileError('write', path, () => appendFileSync(path, lines.join('')));
  }
}

/** Puts each execution's artifacts beside its exported logs: a link, or else a download. */
export async function exportArtifacts(
  exported: readonly ExportedExecution[],
  report: Report,
): Promise<void> {
  for (const { step, execution, folder } of exported) {
    const artifact = selectedArtifact(step, execution);
    if (!artifact) continue;
    const location = findLocally(artifact, report) ?? artifactLocation(artifact, report);
    const remote = isUrl(location);
    const stem = hasTrait(step.step, 'runs-exekall') ? 'lisa_artifacts' : 'artifacts';
    const path = join(folder, remote || location.endsWith('.tar.gz') ? `${stem}.tar.gz` : stem);
    if (remote && !caseOptions(step).download) continue;
    try {
      rmSync(path, { force: true });
      if (!remote && !existsSync(location)) throw goneError(artifact);
      if (!remote) symlinkSync(location, path);
      else
        await (await import('../../system/artifacts/download.ts')).download(
          location,
          path,
          process.env,
        );
    } catch (error) {
      log.warn(messageOf(error));
    }
  }
}
