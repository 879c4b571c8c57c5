import { version } from '../../../package.json';
import { isCulprit } from '../../model/hunt-result.ts';
import type { CommitRange } from '../../model/hunt-settings.ts';
import { iterationVerdict } from '../../model/merge-verdicts.ts';
import { stepLabel } from '../../model/plan.ts';
import type { Summary } from '../../report/summary.ts';
import { huntedMetric } from '../../search/hunt-steps.ts';
import { briefList } from '../../util/format.ts';
import { oneLine, plainText } from '../../util/plain-text.ts';
import { endLabel } from '../answer/ends.ts';
import { type RevertedTree, revertedTrees } from '../answer/reverted-trees.ts';
import type { CustomTexts } from '../custom-text.ts';
import { groupFailures } from '../digest/failure-groups.ts';
import { overviewOf, workerNote } from '../digest/overview.ts';
import { betterOf, commandOf, type NamedStep, namedSteps } from '../digest/steps.ts';
import type { HuntCommit, HuntSummary } from '../hunt.ts';
import { failureRate } from '../rates.ts';
import { describeEvidence } from '../text/hunt.ts';
import { summarizeWorkers } from '../workers.ts';
import { collectLogs } from './logs.ts';
import type { Column, PageCommit, PageData, PageHunt, PageStep } from './model.ts';
import { huntedStepOf, ResultTable } from './results.ts';

const MAX_GROUPS = 500;

function describeCommit(
  commit: HuntCommit,
  { answer, source }: Pick<HuntSummary, 'answer' | 'source'>,
  range: CommitRange | undefined,
): PageCommit {
  const { runs, failures, median, skipped, patched, visits } = commit;
  const seen = {
    evidence: describeEvidence(commit, answer) + (patched ? ', patched' : ''),
    rate: median === null ? failureRate({ good: runs - failures, bad: failures }) : undefined,
    median: median ?? undefined,
    untestable: skipped !== null,
  };
  return {
    id: source.showId(commit.commit),
    subject: oneLine(commit.subject),
    probability: Number(commit.probability.toPrecision(6)),
    end: range && endLabel(range, commit.commit),
    seen: visits > 0 ? seen : undefined,
  };
}

function describeHunt(
  { commits, answer, source, settings }: HuntSummary,
  { report, steps }: Summary,
  reverted: readonly RevertedTree[],
): PageHunt {
  const { culprit, metric, candidates } = answer;
  const listed = new Set(candidates.map(({ commit }) => commit));
  const hunted = huntedMetric(report.plan.steps);
  const step = steps.findIndex((summary) => summary.step.id === hunted?.id);
  // The diff of one culprit among several would not say whose it is.
  const culprits = commits.flatMap(({ commit }, at) => (isCulprit(answer, commit) ? at : []));
  const diff = culprits.length > 1 ? undefined : answer.culpritDetails?.diff;
  const command = `git show --first-parent ${source.showId(culprit ?? '')}`;
  return {
    noun: source.tested,
    revertedTitle: source.changes
      ? 'Other sets of changes'
      : `With a revert${settings.narrow ? ', or narrowed' : ''}`,
    commits: commits.map((commit) =>
      describeCommit(commit, { answer, source }, report.header.range),
    ),
    reverted: reverted.map(({ name, evidence }) => ({ name, evidence })),
    culprits,
    diff: diff && { text: plainText(diff.text), command: diff.cut ? command : undefined },
    hasSuspects: commits.some(({ commit }) => listed.has(commit)),
    metric: metric
      ? { name: metric.step, step, unit: metric.unit, threshold: metric.threshold ?? undefined }
      : undefined,
  };
}

function describeStep(named: NamedStep, customTexts: CustomTexts): PageStep {
  const { step, name, depth } = named;
  return {
    name,
    label: stepLabel(step) + name.slice(named.path.length),
    depth,
    isMacro: step.steps !== undefined,
    command: commandOf(named),
    better: betterOf(named),
    text: plainText(customTexts.get(step.id) ?? '') || undefined,
  };
}

function columnsOf(
  summary: Summary,
  hunt: HuntSummary | undefined,
  reverted: readonly RevertedTree[],
): Column[] {
  const trees = new Map(reverted.flatMap(({ iterations }, at) => iterations.map((n) => [n, at])));
  const positions = new Map(hunt?.commits.map(({ commit }, position) => [commit, position]));
  const passed = huntedStepOf(summary) === undefined ? 'good' : 'measured';
  const markOf = (verdict: Column['mark'] = 'absent') => (verdict === 'good' ? passed : verdict);
  return summary.iterations.map(({ n, results, worker, commit = '' }) => ({
    n,
    mark: markOf(iterationVerdict(results) ?? undefined),
    worker,
    commit: trees.has(n) ? undefined : positions.get(commit),
    reverted: trees.get(n),
  }));
}

export async function pageData(
  summary: Summary,
  hunt: HuntSummary | undefined,
  customTexts: CustomTexts,
): Promise<PageData> {
  const { source } = summary.report;
  const steps = namedSteps(summary);
  const { rows, texts, results: described } = new ResultTable(summary, steps);
  const results = described.map(([, result]) => result);
  const positions = new Map(described.map(([execution], position) => [execution, position]));
  const reverted = hunt ? revertedTrees(summary.report, hunt) : [];
  const allGroups = await groupFailures(steps, source);
  const groups = allGroups.slice(0, MAX_GROUPS).map((group) => ({
    step: steps.indexOf(group.step),
    message: group.message,
    excerpt: plainText(group.excerpt),
    cases: briefList([...group.cases], 3),
    results: [...group.executions].map((execution) => positions.get(execution) as number),
  }));
  return {
    version,
    overview: await overviewOf(summary, hunt),
    steps: steps.map((step) => describeStep(step, customTexts)),
    columns: columnsOf(summary, hunt, reverted),
    rows,
    results,
    texts,
    groups,
    groupsLeftOut: allGroups.length - groups.length,
    workers: summarizeWorkers(summary).map((worker) => ({
      name: worker.name,
      iterations: worker.iterations,
      rate: failureRate(worker),
      note: workerNote(worker),
    })),
    logs: await collectLogs(source, results, groups),
    hunt: hunt && describeHunt(hunt, summary, reverted),
  };
}
