import { iterationVerdict } from '../../model/merge-verdicts.ts';
import { findResult, type StepResult } from '../../model/result.ts';
import type { Report } from '../../report/report.ts';
import { readTails } from '../../report/streams.ts';
import { lastLines } from '../failure-output.ts';

const TAIL_BYTES = 8192;

/** The end of one run's output, in a hunt whose runs all had one verdict. */
export interface SampleOutput {
  commit: string;
  failed: boolean;
  lines: string[];
}

async function endOfOutput(report: Report, result: StepResult | undefined): Promise<string[]> {
  const stream = result?.trials?.at(-1)?.output;
  if (!stream) return [];
  const tails = await readTails(report.source, new Set([stream]), TAIL_BYTES);
  const text = tails.get(stream)?.text.trim();
  return text ? lastLines(text) : [];
}

/** Returns undefined unless the test never failed, or always failed. */
export async function sampleOutput(report: Report): Promise<SampleOutput | undefined> {
  const runs = report.iterations.filter(({ n, revert, results }) => {
    const verdict = iterationVerdict(results);
    return (verdict === 'good' || verdict === 'bad') && !revert && !report.superseded.has(n);
  });
  const verdicts = new Set(runs.map(({ results }) => iterationVerdict(results)));
  const failed = verdicts.has('bad');
  // The end that behaves unexpectedly is the one to look at.
  const { good, commits = [] } = report.header.range ?? {};
  const surprising = failed === report.plan.settings.invert ? commits[0] : good;
  const run = runs.findLast(({ commit }) => commit === surprising?.id) ?? runs.at(-1);
  if (verdicts.size !== 1 || !run?.commit) return undefined;
  const result = findResult(
    failed ? run.results : run.results.toReversed(),
    ({ verdict, trials }) => trials !== undefined && verdict === (failed ? 'bad' : 'good'),
  );
  return { commit: run.commit, failed, lines: await endOfOutput(report, result) };
}

/** The end of the output of a step that made one of these commits untestable. */
export async function untestableOutput(
  report: Report,
  commits: readonly string[],
): Promise<Omit<SampleOutput, 'failed'> | undefined> {
  for (const { n, commit, revert, results } of report.iterations) {
    if (!commit || revert || !commits.includes(commit) || report.superseded.has(n)) continue;
    const result = findResult(
      results,
      ({ verdict, trials }) => !!trials && verdict === 'untestable',
    );
    if (result) return { commit, lines: await endOfOutput(report, result) };
  }
  return undefined;
}

/** The last run that failed at the first of these commits to have one. */
export async function failingRun(
  report: Report,
  commits: readonly (string | null | undefined)[],
): Promise<{ commit: string; result: StepResult; lines: string[] } | undefined> {
  const runs = report.iterations
    .filter(({ n, revert }) => !revert && !report.superseded.has(n))
    .reverse();
  for (const { commit, results } of commits.flatMap((id) =>
    runs.filter((run) => run.commit === id),
  )) {
    // A crash during boot is stored as untestable, even where it is the hunted failure.
    const result =
      findResult(results, ({ crash }) => crash !== undefined) ??
      findResult(results, ({ verdict, trials }) => !!trials && verdict === 'bad');
    if (commit && result) return { commit, result, lines: await endOfOutput(report, result) };
  }
  return undefined;
}
