import type { Artifact } from '../model/result.ts';
import type { Report } from '../report/report.ts';
import type { Execution, StepSummary } from '../report/summary.ts';
import { isFailure } from './failure-output.ts';

/** Where an artifact is now: its URL once it has been uploaded. */
export function artifactLocation({ path, url }: Artifact, report: Report): string {
  return url ?? report.uploads.get(path) ?? path;
}

/** The artifact of an execution, unless the filters have left nothing of interest in it. */
export function selectedArtifact(step: StepSummary, execution: Execution): Artifact | undefined {
  const { artifact, cases, incomplete } = execution.result;
  const filteredOut = cases?.length === 0 && !incomplete;
  const dull = step.options['ignore-non-issue'] && !isFailure(execution);
  return filteredOut || dull ? undefined : artifact;
}

export function selectedArtifacts(
  step: StepSummary,
): { execution: Execution; artifact: Artifact }[] {
  return step.executions.flatMap((execution) => {
    const artifact = selectedArtifact(step, execution);
    return artifact ? { execution, artifact } : [];
  });
}
