// What can go wrong with a service, and what that says about the commit. See docs/reference/services.md.
import type { Crash } from '../../model/result.ts';
import type { Verdict } from '../../model/verdict.ts';
import type { Ending } from '../../system/process/run-command.ts';
import type { CommandValues } from '../command-options.ts';
import { badIfVerdict } from '../exit-verdict.ts';
import type { StepOutcome } from '../outcome.ts';

/** The service is gone, hung or never ready. A hang's `ending` is a timeout. */
export interface Loss {
  ending: Ending;
  reason: string;
  /** It is the set-up's fault, whatever the service printed. */
  aborts?: boolean;
}

export interface Fault {
  crash?: Crash;
  /** The line that `bad-if` found. */
  matched?: string;
  loss?: Loss;
}

/** The furthest sign of life in some output: any text, a board's firmware, or a kernel. */
export const SIGNS = ['nothing', 'text', 'firmware', 'kernel'] as const;
export type Sign = (typeof SIGNS)[number];

type Rules = Pick<CommandValues, 'verdicts' | 'bad-if' | 'crashes'>;

function namedVerdict({ timedOut, exit }: Ending, { verdicts }: Rules): Verdict | undefined {
  return verdicts[timedOut ? 'timeout' : String(exit)];
}

/** A step that a fault has cut short cannot pass, whatever `verdicts` says. */
const ifFailure = (verdict: Verdict | undefined): Verdict | undefined =>
  verdict === 'none' || verdict === 'good' ? undefined : verdict;

/** Whether the user has said that the service may end like this. */
export function isAllowed(ending: Ending, rules: Rules): boolean {
  const verdict = namedVerdict(ending, rules) ?? rules.verdicts.failure;
  return verdict === 'none' || verdict === 'good';
}

/** A fault of a service that was ready. */
export function faultOutcome({ crash, matched, loss }: Fault, rules: Rules): StepOutcome {
  if (crash) return { verdict: 'bad', reason: `crash: ${crash.title}`, crash, endsIteration: true };
  if (!loss || matched !== undefined)
    return { ...badIfVerdict(matched ?? ''), endsIteration: true };
  const mapped = loss.aborts
    ? 'abort'
    : ifFailure(namedVerdict(loss.ending, rules) ?? rules.verdicts.failure);
  if (mapped || rules['bad-if'].length === 0) {
    return { verdict: mapped ?? 'bad', reason: loss.reason, endsIteration: true };
  }
  const reason = `${loss.reason}, but no line matched bad-if`;
  return { verdict: 'untestable', reason, endsIteration: true };
}

/** A console's own program prints too, so there only the board's words show that it is alive. */
function hasSpoken(sign: Sign, { exit, timedOut }: Ending, { crashes }: Rules): boolean {
  if (crashes === 'none') return sign !== 'nothing';
  const programFailed = !timedOut && exit !== 0;
  return sign === 'kernel' || (sign === 'firmware' && !programFailed);
}

/** A fault while a service starts or a board boots. `sign` is what it printed meanwhile. */
export function bootOutcome(fault: Fault, sign: Sign, rules: Rules): StepOutcome {
  const { crash, matched, loss } = fault;
  if (crash) {
    const verdict =
      matched !== undefined || rules.verdicts.failure === 'bad' ? 'bad' : 'untestable';
    const reason = `crash during boot: ${crash.title}`;
    return { verdict, reason, crash: { ...crash, boot: true }, endsIteration: true };
  }
  if (!loss || matched !== undefined || loss.aborts) return faultOutcome(fault, rules);
  const named = ifFailure(namedVerdict(loss.ending, rules));
  if (hasSpoken(sign, loss.ending, rules)) {
    const verdict = named ?? ifFailure(rules.verdicts.failure) ?? 'untestable';
    return { verdict, reason: loss.reason, endsIteration: true };
  }
  const isBoard = rules.crashes !== 'none';
  const reason = `${loss.reason}, and ${isBoard ? 'no board spoke on it' : 'it printed nothing'}`;
  return { verdict: (!isBoard && named) || 'abort', reason, endsIteration: true };
}
