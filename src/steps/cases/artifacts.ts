import { existsSync, readdirSync, rmdirSync } from 'node:fs';
import { join } from 'node:path';
import type { Artifact } from '../../model/result.ts';
import { requiredService } from '../../system/artifacts/required-service.ts';
import { messageOf } from '../../util/errors.ts';
import { randomHex, removeTree } from '../../util/files.ts';
import { dateStamp } from '../../util/format.ts';
import { shortHash } from '../../util/hash.ts';
import type { StepContext } from '../context.ts';
import type { ArtifactValues } from './options.ts';

/**
 * Returns a unique path for an artifact folder, without creating it. The name ends in a hash of the
 * report's own artifact root, so that a resumed run can find its leftovers in a shared `parent`.
 */
export function freshArtifactPath(reportRoot: string, parent = reportRoot): string {
  return join(parent, `${dateStamp(new Date())}_${randomHex(24)}${shortHash(reportRoot)}`);
}

export function isNamedFor(stem: string, reportRoot: string): boolean {
  return stem.endsWith(shortHash(reportRoot));
}

/** Returns an artifact folder's name, given that name or its archive's, whole or partial. */
export function artifactStem(name: string): string | undefined {
  return /^(?:\.partial-)?(\d{8}_\d{6}_[0-9a-f]{32})(?:\.tar\.gz(?:-.+)?)?$/.exec(name)?.[1];
}

/** Packs, uploads and deletes artifacts as the options say. On failure it warns and keeps them. */
export async function keepArtifacts(
  context: StepContext,
  directory: string,
  options: ArtifactValues,
): Promise<Artifact | undefined> {
  if (!existsSync(directory)) return undefined;
  const uploads = options['upload-artifact'];
  const artifact: Artifact = { path: directory };
  try {
    if (readdirSync(directory).length === 0) {
      rmdirSync(directory);
      return undefined;
    }
    const { archiveDirectory, removeHiddenFiles } = await import(
      '../../system/artifacts/directory.ts'
    );
    if (options['delete-artifact-hidden']) await removeHiddenFiles(directory);
    if (options['compress-artifact'] || uploads) {
      artifact.path = await archiveDirectory(directory);
      removeTree(directory);
    }
    if (uploads) {
      const service = await requiredService(context.env);
      artifact.url = await service.upload({ path: artifact.path }, context.signal);
    }
    if (!(options['delete-artifact'] ?? uploads)) return artifact;
    removeTree(artifact.path);
    return artifact.url ? artifact : undefined;
  } catch (error) {
    context.warn(`${messageOf(error)}. The artifacts stay in ${artifact.path}.`);
    return artifact;
  }
}
