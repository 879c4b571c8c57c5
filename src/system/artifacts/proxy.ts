// Chooses the proxy for a request from the variables that curl and Python's requests read.

import type { Agent } from 'node:http';
import { BlockList, isIP } from 'node:net';
import { type Env, httpUrl } from './config.ts';

/** The host as TLS and NO_PROXY name it: an IPv6 address has no brackets. */
export const hostOf = (url: URL): string => url.hostname.replace(/^\[|\]$|\.$/g, '');

function inNetwork(host: string, entry: string): boolean {
  const [address = '', bits] = entry.split('/');
  const version = isIP(address);
  const [family, size] = version === 4 ? (['ipv4', 32] as const) : (['ipv6', 128] as const);
  const prefix = bits === undefined ? size : Number.parseInt(bits, 10);
  if (version !== isIP(host) || !(prefix >= 0 && prefix <= size)) return false;
  const network = new BlockList();
  network.addSubnet(address, prefix, family);
  return network.check(host, family);
}

function isExempt(url: URL, entry: string): boolean {
  if (entry === '*') return true;
  // An IPv6 address takes a port only in brackets.
  const [, name = entry, port] = /^(\[.*\]|[^:]*)(?::(\d+))?$/.exec(entry) ?? [];
  const defaultPort = url.protocol === 'https:' ? '443' : '80';
  if (port !== undefined && port !== (url.port || defaultPort)) return false;
  const host = hostOf(url);
  const wanted = name.replace(/^\*?\.|\.$|[[\]]/g, '');
  if (isIP(host)) return inNetwork(host, wanted);
  return wanted !== '' && (host === wanted || host.endsWith(`.${wanted}`));
}

/** Returns undefined for a direct connection. No error quotes a value: it may hold a password. */
export function proxyFor(url: URL, env: Env): URL | undefined {
  const nameOf = (lowerCase: string): string =>
    env[lowerCase] === undefined ? lowerCase.toUpperCase() : lowerCase;
  const variable = nameOf(url.protocol === 'https:' ? 'https_proxy' : 'http_proxy');
  const address = env[variable]?.trim();
  const exemptions = env[nameOf('no_proxy')]?.toLowerCase().split(/[\s,]+/) ?? [];
  if (!address || exemptions.some((entry) => isExempt(url, entry))) return undefined;
  const proxy = httpUrl(address.includes('://') ? address : `http://${address}`);
  if (proxy) return proxy;
  throw new Error(`${variable} must be an http:// or https:// URL`);
}

/** Returns an agent for one request. The signal ends its connection to the proxy. */
export async function proxyAgent(url: URL, proxy: URL, signal: AbortSignal): Promise<Agent> {
  if (url.protocol === 'https:') {
    const { HttpsProxyAgent } = await import('https-proxy-agent');
    return new HttpsProxyAgent(proxy, { signal });
  }
  const { HttpProxyAgent } = await import('http-proxy-agent');
  return new HttpProxyAgent(proxy, { signal });
}
