import { open } from 'node:fs/promises';
import { basename } from 'node:path';
import { artifactorial } from './artifactorial.ts';
import { artifactory } from './artifactory.ts';
import {
  type Env,
  readConfig,
  SERVICE_NAMES,
  type ServiceConfig,
  type ServiceName,
} from './config.ts';
import { type HttpRequest, readReply, send, transferError } from './http.ts';
import type { Protocol } from './protocol.ts';
import { contentOf } from './protocol.ts';
import { displayUrl, withoutTokens } from './redact.ts';
import { DEFAULT_LIMITS, type Limits, withRetries } from './retry.ts';

export const PROTOCOLS: Record<ServiceName, Protocol> = {
  Artifactory: artifactory,
  Artifactorial: artifactorial,
};

export interface UploadFile {
  path: string;
  /** Its name on the server. The default is the last part of `path`. */
  name?: string;
  /** Upload only this many bytes: a consistent snapshot of a file that is being appended to. */
  size?: number;
  /** A later upload replaces this one, so a server that deletes old files may delete it. */
  mayExpire?: boolean;
}

export interface ArtifactService {
  readonly name: ServiceName;
  /** Returns the stored file's URL. Rejects with a `UserError`, or with the signal's reason. */
  upload(file: UploadFile, signal?: AbortSignal): Promise<string>;
}

/** Throws a `UserError` for a configuration that is malformed or half there. */
export function serviceFromEnv(env: Env, limits = DEFAULT_LIMITS): ArtifactService | undefined {
  for (const name of SERVICE_NAMES) {
    const config = readConfig(name, env);
    if (!config) continue;
    return {
      name,
      upload: (file, signal) =>
        upload(config, file, { env, limits, signal }).catch((error) => {
          signal?.throwIfAborted();
          const action = `upload ${file.path} to ${displayUrl(config.folder)}`;
          throw transferError(action, error, [config.token]);
        }),
    };
  }
  return undefined;
}

async function upload(
  config: ServiceConfig,
  { path, name = basename(path), size, mayExpire = false }: UploadFile,
  { env, limits, signal }: { env: Env; limits: Limits; signal?: AbortSignal },
): Promise<string> {
  // One handle for every attempt, in case another file is renamed over this one meanwhile.
  const file = await open(path);
  try {
    const content = await contentOf(file, { name, size }, signal);
    const { request, storedUrl } = await PROTOCOLS[config.name].prepareUpload(config, content, {
      mayExpire,
    });
    const connection = { idleTimeoutMs: limits.idleTimeoutMs, env, signal };
    const attempt = async () =>
      readReply(await send(request.url, (url) => redirected(request, url), connection));
    const url = withoutTokens(storedUrl(await withRetries(attempt, limits, signal)), [
      config.token,
    ]);
    if (!url) throw new Error('the server put the token in the URL of the stored file');
    return url.href;
  } finally {
    await file.close();
  }
}

/** An upload holds the token, so it cannot follow a redirect to another origin. */
function redirected(request: HttpRequest, url: URL): HttpRequest {
  if (url.origin === request.url.origin) return { ...request, url };
  throw new Error(
    `the server redirected to ${url.origin}, where the token may not go; ` +
      'if you trust that address, use it in the folder variable',
  );
}
