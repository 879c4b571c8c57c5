import type { Artifact } from '../model/result.ts';
import type { Report } from '../report/report.ts';
import type { Execution, StepSummary } from '../report/summary.ts';
import { isFailedExecution } from './failure-output.ts';

/** Where an artifact is now: its URL once it has been uploaded. */
export function artifactLocation({ path, url }: Artifact, report: Report): string {
  return url ?? report.uploads.get(path) ?? path;
}

/** Returns an execution's artifact, unless the report options filter that execution out. */
export function selectedArtifact(step: StepSummary, execution: Execution): Artifact | undefined {
  const { artifact, cases, incomplete } = execution.result;
  const filteredOut = cases?.length === 0 && !incomplete;
  const ignored = step.options['ignore-non-issue'] && !isFailedExecution(execution);
  return filteredOut || ignored ? undefined : artifact;
}

export function selectedArtifacts(
  step: StepSummary,
): { execution: Execution; artifact: Artifact }[] {
  return step.executions.flatMap((execution) => {
    const artifact = selectedArtifact(step, execution);
    return artifact ? { execution, artifact } : [];
  });
}
