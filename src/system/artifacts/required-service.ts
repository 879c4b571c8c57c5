import { UserError } from '../../util/errors.ts';
import type { ArtifactService } from './service.ts';

/** Returns the configured service, or throws. Its code loads only here, to keep start-up fast. */
export async function requiredService(env: NodeJS.ProcessEnv): Promise<ArtifactService> {
  const service = (await import('./service.ts')).serviceFromEnv(env);
  if (service) return service;
  throw new UserError(
    'No artifact service is configured: set ARTIFACTORY_FOLDER and ARTIFACTORY_TOKEN, or ARTIFACTORIAL_FOLDER and ARTIFACTORIAL_TOKEN',
  );
}
