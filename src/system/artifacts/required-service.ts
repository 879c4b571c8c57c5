import { UserError } from '../../util/errors.ts';
import type { ArtifactService } from './service.ts';

/** The configured service, loaded only now that something is to be uploaded. */
export async function requiredService(env: NodeJS.ProcessEnv): Promise<ArtifactService> {
  const service = (await import('./service.ts')).serviceFromEnv(env);
  if (service) return service;
  throw new UserError(
    'No artifact service is configured: set ARTIFACTORY_FOLDER and ARTIFACTORY_TOKEN, or ARTIFACTORIAL_FOLDER and ARTIFACTORIAL_TOKEN',
  );
}
