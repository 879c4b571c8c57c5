import { setTimeout as sleep } from 'node:timers/promises';
import { codeOf } from '../../util/errors.ts';

export interface Limits {
  attempts: number;
  /** The wait before the second attempt. It doubles for each one after that. */
  retryDelayMs: number;
  /** How long a connection may stay silent. A transfer that makes progress has no deadline. */
  idleTimeoutMs: number;
}

export const DEFAULT_LIMITS: Limits = { attempts: 3, retryDelayMs: 1_000, idleTimeoutMs: 60_000 };

/** A failure that is worth retrying. */
export class TransientError extends Error {}

const NETWORK_FAULTS = new Set([
  'EAI_AGAIN',
  'ECONNABORTED',
  'ECONNREFUSED',
  'ECONNRESET',
  'EHOSTUNREACH',
  'ENETDOWN',
  'ENETUNREACH',
  'EPIPE',
  'ETIMEDOUT',
]);

export function isTransient(error: unknown): boolean {
  return error instanceof TransientError || NETWORK_FAULTS.has(codeOf(error) ?? '');
}

export async function withRetries<T>(
  attempt: () => Promise<T>,
  limits: Limits,
  signal?: AbortSignal,
): Promise<T> {
  for (let count = 1; ; count++) {
    signal?.throwIfAborted();
    try {
      return await attempt();
    } catch (error) {
      if (!isTransient(error) || count >= limits.attempts) throw error;
    }
    await sleep(limits.retryDelayMs * 2 ** (count - 1), undefined, { signal });
  }
}
