import type { LoopSettings } from '../plan/plan.ts';
import { briefDuration, plural } from '../util/format.ts';

export const DEFAULT_SETTINGS: LoopSettings = {
  iterations: null,
  timeout: null,
  allowedBad: 0,
  earlyBailout: false,
  stopEarly: false,
  invert: false,
};

/** What was given beats what is stored. An allowance replaces a sequential test. */
export function mergeSettings(base: LoopSettings, given: Partial<LoopSettings>): LoopSettings {
  const set = Object.entries(given).filter(([, value]) => value !== undefined);
  const { sequential: _replaced, ...withoutTest } = base;
  return { ...(given.allowedBad === undefined ? base : withoutTest), ...Object.fromEntries(set) };
}

function describeLoop({ iterations, timeout, sequential }: LoopSettings): string {
  const limits = [
    sequential && `until the verdict is ${sequential.confidence}% sure`,
    iterations !== null && plural(iterations, 'iteration'),
    timeout !== null && `for ${briefDuration(timeout)}`,
  ].filter(Boolean);
  if (limits.length === 0) return 'Running until stopped: press Ctrl-C, or give -n or --timeout.';
  return `Running ${limits.join(' or ')}${limits.length > 1 ? ', whichever comes first' : ''}.`;
}

/** The settings of a run, and the line that opens its log. */
export function resolveSettings(
  given: Partial<LoopSettings>,
  stored: LoopSettings | undefined,
  bisecting: boolean,
): { settings: LoopSettings; opening: string } {
  const settings = mergeSettings(stored ?? DEFAULT_SETTINGS, given);
  const chosen = given.iterations !== undefined || given.timeout !== undefined;
  const endless = (settings.iterations ?? settings.timeout ?? settings.sequential) === undefined;
  if (!bisecting || chosen || !endless) return { settings, opening: describeLoop(settings) };
  return {
    settings: { ...settings, iterations: 1 },
    opening: 'Running one iteration, as a git bisect is in progress. -n or --timeout gives more.',
  };
}
