import { UserError } from '../../util/errors.ts';

export type Env = Record<string, string | undefined>;

/** The services, in order of preference when both are configured. */
export const SERVICE_NAMES = ['Artifactory', 'Artifactorial'] as const;
export type ServiceName = (typeof SERVICE_NAMES)[number];

export interface ServiceConfig {
  name: ServiceName;
  folder: URL;
  token: string;
}

/**
 * Reads a service's two variables, and returns undefined if neither is set. No error quotes a
 * value, because the user may have put the token in the wrong variable.
 */
export function readConfig(name: ServiceName, env: Env): ServiceConfig | undefined {
  const folderVariable = `${name.toUpperCase()}_FOLDER`;
  const tokenVariable = `${name.toUpperCase()}_TOKEN`;
  const address = env[folderVariable]?.trim();
  const token = env[tokenVariable]?.trim();
  if (!address && !token) return undefined;
  if (!address) {
    throw new UserError(`${tokenVariable} is set, but ${folderVariable} (the folder's URL) is not`);
  }
  if (!token) throw new UserError(`${folderVariable} is set, but ${tokenVariable} is not`);
  if (!/^[!-~]+$/.test(token)) {
    throw new UserError(`${tokenVariable} must be printable ASCII, without spaces`);
  }
  const folder = httpUrl(address);
  if (!folder) throw new UserError(`${folderVariable} must be an http:// or https:// URL`);
  if (folder.username || folder.password || folder.search || folder.hash) {
    throw new UserError(`${folderVariable} must have no user name, password, "?" or "#" part`);
  }
  return { name, folder, token };
}

export function httpUrl(text: string, base?: URL): URL | undefined {
  const url = URL.canParse(text, base?.href) ? new URL(text, base) : undefined;
  return url?.protocol === 'http:' || url?.protocol === 'https:' ? url : undefined;
}
