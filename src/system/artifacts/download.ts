import { mkdir } from 'node:fs/promises';
import { dirname } from 'node:path';
import { UserError } from '../../util/errors.ts';
import { writeAtomically } from './atomic-file.ts';
import { type Env, httpUrl, readConfig, SERVICE_NAMES, type ServiceConfig } from './config.ts';
import { type HttpRequest, send, transferError } from './http.ts';
import { displayUrl, withoutTokens } from './redact.ts';
import { DEFAULT_LIMITS, withRetries } from './retry.ts';
import { PROTOCOLS } from './service.ts';

/** Downloads a file, whole or not at all. Rejects with a `UserError` or the signal's reason. */
export async function download(
  address: string,
  destination: string,
  env: Env,
  signal?: AbortSignal,
  limits = DEFAULT_LIMITS,
): Promise<void> {
  const start = httpUrl(address);
  if (!start) throw new UserError('Cannot download: the address is not an http:// or https:// URL');
  const configs = usableConfigs(env);
  const connection = { idleTimeoutMs: limits.idleTimeoutMs, env, signal };
  const attempt = async () => {
    const response = await send(start, (url) => getRequest(url, configs), connection);
    await writeAtomically(destination, response);
  };
  try {
    await mkdir(dirname(destination), { recursive: true });
    await withRetries(attempt, limits, signal);
  } catch (error) {
    signal?.throwIfAborted();
    throw transferError(
      `download ${displayUrl(start)}`,
      error,
      configs.map(({ token }) => token),
    );
  }
}

/** Returns the valid configurations. A broken one must not prevent downloading a public file. */
function usableConfigs(env: Env): ServiceConfig[] {
  return SERVICE_NAMES.flatMap((name) => {
    try {
      return readConfig(name, env) ?? [];
    } catch {
      return [];
    }
  });
}

function getRequest(target: URL, configs: ServiceConfig[]): HttpRequest {
  const own = configs.find(({ folder }) => folder.origin === target.origin);
  // A redirect often keeps the query, and Artifactorial's token with it.
  const foreignTokens = configs.filter((config) => config !== own).map(({ token }) => token);
  const url = withoutTokens(target, foreignTokens);
  if (!url) throw new Error(`the request would give a token to ${target.origin}`);
  if (!own) return { method: 'GET', url, headers: {} };
  return PROTOCOLS[own.name].authenticatedGet(url, own.token);
}
