import type { UploadRecord } from '../../report/records.ts';
import type { Summary } from '../../report/summary.ts';
import { dumpArtifactLocations, exportArtifacts, uploadArtifacts } from './artifacts.ts';
import { exportDatabases } from './database.ts';
import { exportLogs } from './logs.ts';

/** Uploads and exports what report options ask for. Returns the uploads, for `--export`. */
export async function writeRequestedFiles(summary: Summary): Promise<UploadRecord[]> {
  const uploads = await uploadArtifacts(summary);
  dumpArtifactLocations(summary);
  await exportArtifacts(await exportLogs(summary), summary.report);
  await exportDatabases(summary);
  return uploads;
}
