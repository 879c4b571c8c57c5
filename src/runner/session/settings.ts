import type { LoopSettings } from '../../model/plan.ts';
import { type Report, supersede } from '../../report/report.ts';
import { briefDuration, plural } from '../../util/format.ts';

export const DEFAULT_SETTINGS: LoopSettings = {
  iterations: null,
  timeout: null,
  allowedBad: 0,
  earlyBailout: false,
  stopEarly: false,
  invert: false,
};

/** Given settings replace stored ones. Giving --allowed-bad also drops a stored sequential test. */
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

/**
 * Marks a resumed report's aborted iterations as superseded, and returns the new limit for -n. They
 * count toward -n, as in LISA. The limit is raised to replace them only during a git bisect, where
 * git must get a verdict on as many as were asked for, or if no other iteration would be left.
 */
function makeUpForAborts(
  previous: Report,
  limit: number | null,
  asked: { limitGiven: boolean; bisecting: boolean },
): number | null {
  const newlySuperseded = supersede(previous);
  if (limit === null || (!asked.bisecting && previous.superseded.size < limit)) return limit;
  return limit + (asked.limitGiven ? previous.superseded.size : newlySuperseded);
}

/** The settings of a run, and the line that opens its log. */
export function resolveSettings(
  given: Partial<LoopSettings>,
  previous: Report | undefined,
  bisecting: boolean,
): { settings: LoopSettings; opening: string } {
  const settings = mergeSettings(previous?.plan.settings ?? DEFAULT_SETTINGS, given);
  const asked = { limitGiven: given.iterations !== undefined, bisecting };
  if (previous) settings.iterations = makeUpForAborts(previous, settings.iterations, asked);
  const chosen = given.iterations !== undefined || given.timeout !== undefined;
  const endless = (settings.iterations ?? settings.timeout ?? settings.sequential) === undefined;
  if (!bisecting || chosen || !endless) return { settings, opening: describeLoop(settings) };
  return {
    settings: { ...settings, iterations: 1 + (previous?.superseded.size ?? 0) },
    opening: 'Running one iteration, as a git bisect is in progress. -n or --timeout gives more.',
  };
}
