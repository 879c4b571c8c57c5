import type { HuntResult } from '../model/hunt-result.ts';
import type { Trial } from '../model/result.ts';
import type { Report } from '../report/report.ts';
import { type Execution, type StepSummary, type Summary, stackOf } from '../report/summary.ts';
import { artifactLocation } from './artifacts.ts';
import { crashesJson } from './crashes.ts';
import { explainVerdict } from './explain.ts';
import type { HuntSummary } from './hunt.ts';
import { failureRate } from './rates.ts';
import { summarizeWorkers } from './workers.ts';

// These objects are public: see docs/reference/json.md. Fields may be added, never changed.

function trialJson({ exit, signal, timedOut, cutShort }: Trial): object {
  return { exitCode: exit, signal: signal ?? null, timedOut: timedOut ?? false, cutShort };
}

function resultJson(execution: Execution, report: Report): object {
  const { iteration, result } = execution;
  const last = result.trials?.at(-1);
  return {
    iteration: iteration.n,
    stack: stackOf(execution),
    verdict: result.verdict,
    seconds: result.seconds,
    ...(last && trialJson(last)),
    trials: result.trials?.map(trialJson) ?? [],
    reason: result.reason,
    skipped: result.skipped,
    cleanup: result.cleanup,
    crash: result.crash,
    superseded: report.superseded.has(iteration.n) || undefined,
    worker: iteration.worker,
    // A run with a revert did not test the plain commit, and must not be counted as if it had.
    commit: iteration.revert || iteration.narrowing ? null : iteration.commit,
    narrowing: iteration.narrowing && iteration.commit,
    revert: iteration.revert && {
      commit: iteration.revert[0],
      on: iteration.commit,
      all: iteration.revert,
    },
    value: result.value,
    unit: result.unit || undefined,
    cases: result.cases,
    incomplete: result.incomplete,
    artifact: result.artifact && artifactLocation(result.artifact, report),
    data: result.data,
  };
}

function stepJson(summary: StepSummary, report: Report): object {
  const { step, parent, executions } = summary;
  return {
    id: step.id,
    parent: parent?.id ?? null,
    name: step.name,
    class: step.class,
    category: step.category,
    verdict: summary.verdict,
    failureRate: failureRate(summary) ?? null,
    results: executions.map((execution) => resultJson(execution, report)),
  };
}

function headJson({ path, description, header, resumedBy }: Report): object {
  const { created, commit, subject, bisectorVersion = null } = header;
  return { report: path, description, created, commit, subject, bisectorVersion, resumedBy };
}

export async function huntJson(
  summary: Summary,
  { answer, commits, others }: HuntSummary,
): Promise<object> {
  const { huntInsideCommand, reproduceCommand } = await import('./answer/commands.ts');
  const { plan, header } = summary.report;
  const answerJson = (result: HuntResult): object => ({
    ...result,
    changes: result.changes ?? null,
    suspect: result.suspect ?? null,
    otherCauses: result.otherCauses ?? [],
    // A script has git for the diff, and the JSON then carries no source code.
    culpritDetails: result.culpritDetails ? { ...result.culpritDetails, diff: undefined } : null,
    reproduce: reproduceCommand(result, plan)?.line ?? null,
    huntInside: huntInsideCommand(result, plan)?.line ?? null,
  });
  return {
    ...answerJson(answer),
    // The commit that holds the edits is the hunt's own, and no part of the user's history.
    ...(plan.hunt?.edits && { culprit: null, culpritDetails: null }),
    narrowed: answer.narrowed ?? null,
    culprits: answer.culprits?.map(answerJson) ?? null,
    endNames: header.range?.names ?? null,
    ...headJson(summary.report),
    iterations: summary.report.iterations.length,
    visited: [...commits, ...others].filter(({ visits }) => visits > 0),
    workers: summarizeWorkers(summary),
    crashes: crashesJson(summary),
    steps: summary.steps.map((step) => stepJson(step, summary.report)),
  };
}

export function reportJson(summary: Summary): object {
  const { report, accumulator } = summary;
  return {
    ...headJson(report),
    verdict: summary.verdict,
    reason: explainVerdict(summary),
    iterations: report.iterations.length,
    counts: accumulator.counts,
    failureRate: failureRate(accumulator.counts) ?? null,
    ending: report.end?.ending ?? null,
    settings: summary.settings,
    workers: summarizeWorkers(summary),
    crashes: crashesJson(summary),
    steps: summary.steps.map((step) => stepJson(step, report)),
  };
}
