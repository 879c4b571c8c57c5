import { appendFileSync, existsSync, rmSync, statSync, symlinkSync } from 'node:fs';
import { join } from 'node:path';
import { requiredService } from '../artifacts/required-service.ts';
import type { UploadRecord } from '../report/records.ts';
import type { Report } from '../report/report.ts';
import { messageOf, type Warn } from '../util/errors.ts';
import { isUrl, withFileError } from '../util/files.ts';
import { artifactLocation, selectedArtifact, selectedArtifacts } from '../views/artifacts.ts';
import { caseOptions } from '../views/cases.ts';
import type { Summary } from '../views/summary.ts';
import type { ExportedExecution } from './logs.ts';

/** Uploads what `upload-artifact` asks for, and notes each URL in the report in memory. */
export async function uploadArtifacts(summary: Summary, warn: Warn): Promise<UploadRecord[]> {
  const { report } = summary;
  const local = summary.steps
    .filter((step) => caseOptions(step)['upload-artifact'])
    .flatMap(selectedArtifacts)
    .map(({ artifact }) => artifactLocation(artifact, report))
    .filter((location) => existsSync(location));
  if (local.length === 0) return [];
  const { archiveDirectory } = await import('../artifacts/directory.ts');
  const records: UploadRecord[] = [];
  for (const path of local) {
    try {
      const service = await requiredService(process.env);
      const file = statSync(path).isDirectory() ? await archiveDirectory(path) : path;
      const url = await service.upload({ path: file });
      report.uploads.set(path, url);
      records.push({ type: 'upload', path, url });
    } catch (error) {
      warn(messageOf(error));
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
  warn: Warn,
): Promise<void> {
  for (const { step, execution, folder } of exported) {
    const artifact = selectedArtifact(step, execution);
    if (!artifact) continue;
    const location = existsSync(artifact.path) ? artifact.path : artifactLocation(artifact, report);
    const remote = isUrl(location);
    const stem = step.step.class === 'LISA-test' ? 'lisa_artifacts' : 'artifacts';
    const path = join(folder, remote || location.endsWith('.tar.gz') ? `${stem}.tar.gz` : stem);
    if (remote && !caseOptions(step).download) continue;
    try {
      rmSync(path, { force: true });
      if (!remote) symlinkSync(location, path);
      else await (await import('../artifacts/download.ts')).download(location, path, process.env);
    } catch (error) {
      warn(messageOf(error));
    }
  }
}
