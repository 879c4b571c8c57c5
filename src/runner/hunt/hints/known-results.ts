// Reads the files of --known: a git bisect log, a report, or lines of a revision and its result.
import { readFileSync } from 'node:fs';
import type { KnownResult } from '../../../model/hunt-hints.ts';
import { iterationVerdict } from '../../../model/merge-verdicts.ts';
import { holdsReport, openReport } from '../../../report/open.ts';
import type { Report } from '../../../report/report.ts';
import { historyOf, replay } from '../../../search/hunt-state.ts';
import { resolveCommits } from '../../../system/git/history.ts';
import { UserError, type Warn } from '../../../util/errors.ts';
import { withFileError } from '../../../util/files.ts';
import { briefList, shorten } from '../../../util/format.ts';
import { oneLine } from '../../../util/plain-text.ts';

/** `good` and `bad` name a side of the change. Which of them a failure is depends on --invert. */
export interface Entry {
  revision: string;
  result: 'pass' | 'fail' | 'good' | 'bad';
  count: number;
}

/** git logs the ends in comments before `start`, and each later mark in a comment and a command. */
function parseBisectLog(text: string, start: RegExpExecArray): Entry[] {
  const term = (names: string): string | undefined =>
    new RegExp(`--term-(?:${names})(?:=|' ')([^' ]+)`).exec(start[0])?.[1];
  const sides = new Map<string, Entry['result']>([
    ...(['good', 'old'] as const).map((word) => [term('good|old') ?? word, 'good'] as const),
    ...(['bad', 'new'] as const).map((word) => [term('bad|new') ?? word, 'bad'] as const),
  ]);
  const marks = [
    ...text.slice(0, start.index).matchAll(/^# (\S+): \[([0-9a-f]+)\]/gm),
    ...text.matchAll(/^git[ -]bisect (\S+) (\S+)/gm),
  ];
  return marks.flatMap(([, word = '', revision = '']) => {
    const result = sides.get(word);
    return result ? { revision, result, count: 1 } : [];
  });
}

const RESULT_LINE = /^([^\s,]+)[\s,]+(pass|fail|good|bad)(?:ed)?(?:[\s,]+(\d{1,9}))?$/i;

export function parseKnownText(text: string, path: string): Entry[] {
  const start = /^git[ -]bisect start.*/m.exec(text);
  if (start) return parseBisectLog(text, start);
  return text.split('\n').flatMap((written, index) => {
    const line = written.replace(/(?:^|\s)#.*/s, '').trim();
    if (line === '') return [];
    const [, revision, result, count = 1] = RESULT_LINE.exec(line) ?? [];
    if (revision && result) {
      return { revision, result: result.toLowerCase() as Entry['result'], count: Number(count) };
    }
    throw new UserError(
      `${path}:${index + 1}: "${shorten(oneLine(line), 60)}" is not a revision, pass or fail, and perhaps a count. --known also reads a report, or the output of "git bisect log".`,
    );
  });
}

function entriesOfReport(report: Report): Entry[] {
  const { plan, header, iterations, superseded } = report;
  if (plan.hunt && header.range) {
    const { evidence } = replay(historyOf(plan, header.range, report));
    return evidence.log.runs.flatMap((run) => {
      if (run.revert !== undefined || evidence.failureKinds.isOther(run)) return [];
      const side = evidence.isBad(run) ? 'bad' : 'good';
      const result = run.failed === undefined ? side : run.failed ? 'fail' : 'pass';
      return { revision: run.commit, result, count: 1 };
    });
  }
  return iterations.flatMap(({ n, results }) => {
    const verdict = superseded.has(n) ? undefined : iterationVerdict(results);
    if (!header.commit || (verdict !== 'good' && verdict !== 'bad')) return [];
    return { revision: header.commit, result: verdict === 'bad' ? 'fail' : 'pass', count: 1 };
  });
}

async function readEntries(path: string): Promise<Entry[]> {
  if (await holdsReport(path)) return entriesOfReport(await openReport(path));
  const text = withFileError('read', path, () => readFileSync(path, 'utf8'));
  return parseKnownText(text, path);
}

/** Adds up the results of all the files by commit. */
export async function readKnownResults(
  paths: readonly string[],
  { invert, cwd }: { invert: boolean; cwd: string },
  warn: Warn,
): Promise<KnownResult[]> {
  const byCommit = new Map<string, KnownResult>();
  for (const path of paths) {
    const entries = (await readEntries(path)).filter(({ count }) => count > 0);
    const revisions = [...new Set(entries.map(({ revision }) => revision))];
    const found = await resolveCommits(revisions, cwd);
    const ids = new Map(revisions.map((revision, index) => [revision, found[index]]));
    const unknown = revisions.filter((revision) => !ids.get(revision));
    if (entries.length === 0) warn(`--known ${path} holds no result.`);
    if (unknown.length > 0) {
      warn(`--known ${path}: this repository has no commit ${briefList(unknown.map(oneLine))}.`);
    }
    for (const { revision, result, count } of entries) {
      const commit = ids.get(revision);
      if (commit === undefined) continue;
      const known = byCommit.get(commit) ?? { commit, bad: 0, good: 0 };
      known[result === 'bad' || result === (invert ? 'pass' : 'fail') ? 'bad' : 'good'] += count;
      byCommit.set(commit, known);
    }
  }
  return [...byCommit.values()];
}
