// The cases in which `run` exits with another code than `report` would give for the same report.
import { VERDICT_EXIT } from '../../model/exit-codes.ts';
import { findMissingCommand } from '../../report/missing-command.ts';
import type { Summary } from '../../report/summary.ts';
import { log } from '../../views/console/log.ts';

/** On 126 or 127, git reruns the command on the good commit, and stops if it exits the same. */
function exitForMissingCommand({ report, settings }: Summary): number | undefined {
  const missing = findMissingCommand(report);
  if (!missing) return undefined;
  const { code, fact, advice } = missing;
  // Inverted, git would take the code for the opposite of what the step found.
  const action = settings.invert
    ? 'Aborting'
    : `Exiting ${code}, so that git checks the good commit`;
  log.warn(`${fact}. ${action}. ${advice}`);
  return settings.invert ? VERDICT_EXIT.abort : code;
}

/** A yield in the last iteration is ignored, which must not make an untested commit good. */
function exitForStepThatNeverRan({ steps }: Summary): number | undefined {
  const yielded = steps.some(({ verdict }) => verdict === 'yield');
  const missed = steps.find(({ executions }) => executions.length === 0);
  if (!yielded || !missed) return undefined;
  log.warn(`Aborting: a yield ended every iteration before step "${missed.step.name}" could run.`);
  return VERDICT_EXIT.abort;
}

/** Returns the exit code that replaces the verdict's own, if any, and logs why. */
export function overrideExitCode(summary: Summary, bisecting: boolean): number | undefined {
  if (
    summary.verdict !== 'abort' &&
    summary.accumulator.verdict({ countYields: true }) === 'yield'
  ) {
    log.info('A step yielded. Go on with --resume.');
    return VERDICT_EXIT.yield;
  }
  if (!bisecting) return undefined;
  if (summary.verdict === 'good') return exitForStepThatNeverRan(summary);
  return summary.verdict === 'bad' ? exitForMissingCommand(summary) : undefined;
}
