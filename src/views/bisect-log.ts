// Writes a hunt as a log that `git bisect replay` takes.

import type { Evidence } from '../model/hunt-result.ts';
import type { CommitRange } from '../model/hunt-settings.ts';
import type { Report } from '../report/report.ts';
import { UserError } from '../util/errors.ts';
import { briefList, shortId } from '../util/format.ts';
import { oneLine } from '../util/plain-text.ts';
import { parentsOf } from './answer/commands.ts';
import type { HuntSummary } from './hunt.ts';
import { describeEvidence } from './text/hunt.ts';

type Mark = 'good' | 'bad' | 'skip';

/** A bisection has one culprit, so of several groups of test cases it tells of the first. */
function withFirstGroup(hunt: HuntSummary): HuntSummary {
  const { culprits: [first, ...rest] = [], caveats } = hunt.answer;
  if (!first) return hunt;
  const others = rest.flatMap(({ culprit }) => (culprit ? shortId(culprit) : []));
  const because = others.length > 0 ? `, some because of ${briefList(others)}` : '';
  const note = `this is about ${briefList(first.tests, 3)}${rest.length > 0 ? `. Other cases fail too${because}` : ''}`;
  return { ...hunt, answer: { ...first, caveats: [note, ...first.caveats, ...caveats] } };
}

/** Returns the hunt, or throws if the report has no bisection of commits to tell of. */
export function requireBisection(hunt: HuntSummary | undefined, format: string): HuntSummary {
  if (!hunt?.source.isInGit || hunt.settings.edits)
    throw new UserError(`--format ${format} is only for a hunt of commits.`);
  if (hunt.hasGoodEnd && hunt.answer.outcome !== 'no-difference') return withFirstGroup(hunt);
  throw new UserError(`There is no bisection for --format ${format}: ${hunt.answer.reason}.`);
}

/** Returns a function that lists a commit of the range and its ancestors there. */
function ancestryIn({ commits }: CommitRange): (id: string) => Set<string> {
  const parents = new Map(commits.map((commit) => [commit.id, commit.parents]));
  return (id) => {
    const found = new Set([id]);
    for (const each of found) for (const parent of parents.get(each) ?? []) found.add(parent);
    return found;
  };
}

/**
 * git never takes a mark back. So a commit gets one only if its own runs agree with the answer,
 * as a lucky pass of a flaky test, or a second bug, would lead git to another commit.
 */
function markOf(
  { commit, skipped, runs, failures, median }: Evidence,
  ancestors: ReadonlySet<string>,
  { answer, commits, settings }: HuntSummary,
  invert: boolean,
): Mark | undefined {
  if (skipped) return 'skip';
  if (runs === 0 || answer.otherFailures.some((other) => other.commits.includes(commit)))
    return undefined;
  const wasBad = invert && median === null ? failures < runs : failures > 0;
  const side = wasBad ? 'bad' : 'good';
  if (answer.culprit) return ancestors.has(answer.culprit) === wasBad ? side : undefined;
  const sure = settings.confidence / 100;
  // A suspect that is not proven may still be likely, and marks around it would make git blame it.
  if (answer.confidence >= sure) return undefined;
  const agreeing = commits.filter((each) => ancestors.has(each.commit) === wasBad);
  const probability = agreeing.reduce((sum, each) => sum + each.probability, 0);
  return probability >= sure ? side : undefined;
}

export function renderBisectLog(report: Report, summary: HuntSummary | undefined): string {
  const hunt = requireBisection(summary, 'bisect-log');
  const { answer, settings } = hunt;
  const { culprit, otherCauses = [] } = answer;
  const range = report.header.range as CommitRange;
  const { invert } = report.plan.settings;
  const terms = {
    ...(invert ? { good: 'broken', bad: 'fixed' } : { good: 'good', bad: 'bad' }),
    skip: 'skip',
  };
  const known = new Map([...answer.parents, ...hunt.commits].map((each) => [each.commit, each]));
  const named = (id: string): string =>
    `[${id}] ${oneLine(known.get(id)?.subject ?? '')}`.trimEnd();
  const observed = (id: string): string => {
    const evidence = known.get(id);
    return evidence ? describeEvidence(evidence, answer) : 'not tested';
  };

  const start = [
    ...(invert ? [`'--term-old=${terms.good}'`, `'--term-new=${terms.bad}'`] : []),
    ...(settings.firstParent ? ["'--first-parent'"] : []),
  ];
  const lines = [['git bisect start', ...start].join(' ')];
  const marked = new Set<string>();
  const write = (mark: Mark, id: string): void => {
    marked.add(id);
    lines.push(`# ${terms[mark]}: ${named(id)}`, `git bisect ${terms[mark]} ${id}`);
  };
  // With the ends on the first line, a replay would stop there to have a merge base tested.
  const badEnd = range.commits[0]?.id ?? '';
  write('bad', badEnd);
  for (const id of range.goodEnds ?? [range.good.id]) write('good', id);

  const ancestorsOf = ancestryIn(range);
  const parents = parentsOf(answer).slice(0, settings.firstParent ? 1 : undefined);
  const needed = new Map<string, Mark>(
    culprit ? [[culprit, 'bad'], ...parents.map((id) => [id, 'good'] as const)] : [],
  );
  const visited = report.iterations.flatMap(
    ({ commit = '', narrowing }) => (!narrowing && known.get(commit)) || [],
  );
  let suspects = ancestorsOf(badEnd);
  for (const evidence of new Set(visited)) {
    const { commit } = evidence;
    if (marked.has(commit)) continue;
    const ancestors = ancestorsOf(commit);
    const mark = markOf(evidence, ancestors, hunt, invert);
    // git keeps only the last bad mark, so a later commit's would undo an earlier one's.
    if (mark === 'bad' && !suspects.has(commit)) continue;
    if (mark && mark === (needed.get(commit) ?? mark)) {
      write(mark, commit);
      if (mark === 'bad') suspects = ancestors;
    } else if (!needed.has(commit)) {
      lines.push(`# no mark for ${shortId(commit)}: ${observed(commit)}`);
    }
  }
  for (const [id, mark] of needed) {
    if (marked.has(id)) continue;
    lines.push(
      `# The next mark rests on the hunt as a whole, and not on the commit's own runs (${observed(id)}).`,
    );
    write(mark, id);
  }
  if (otherCauses.length > 0)
    lines.push(
      `# The bad end passes only with ${briefList(otherCauses.map(shortId))} reverted too.`,
    );
  lines.push(
    culprit
      ? `# first ${terms.bad} commit: ${named(culprit)}`
      : `# The hunt named no culprit: ${oneLine(answer.reason)}.`,
  );
  return `${lines.join('\n')}\n`;
}
