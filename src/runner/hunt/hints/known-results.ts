// Reads the files of --known: a git bisect log, a report, or lines of a revision and its result.
import { statSync } from 'node:fs';
import type { KnownResult } from '../../../model/hunt-hints.ts';
import { iterationVerdict } from '../../../model/merge-verdicts.ts';
import { openSource } from '../../../report/decompress.ts';
import { identify, openReport } from '../../../report/open.ts';
import type { Report } from '../../../report/report.ts';
import { factsOf, historyOf } from '../../../search/facts/history.ts';
import { resolveCommits, shallowAdvice } from '../../../system/git/history.ts';
import { readInputFile, readStandardInput, STANDARD_INPUT } from '../../../system/input-file.ts';
import type { Warn } from '../../../util/errors.ts';
import { briefList } from '../../../util/format.ts';
import { oneLine } from '../../../util/plain-text.ts';
import { type KnownEntry, type KnownFile, parseKnownText } from './known-text.ts';

function entriesOfReport(report: Report): KnownEntry[] {
  const { plan, header, iterations, superseded } = report;
  if (plan.hunt && header.range) {
    const facts = factsOf(historyOf(plan, header.range, report));
    return facts.log.runs.flatMap((run) => {
      const side = facts.read(run);
      if (run.revert || side === 'other') return [];
      const fails = (side === 'bad') !== plan.settings.invert;
      const result = run.failed === undefined ? side : fails ? 'fail' : 'pass';
      return { revision: run.commit, result, count: 1 };
    });
  }
  return iterations.flatMap(({ n, results }) => {
    const verdict = superseded.has(n) ? undefined : iterationVerdict(results);
    if (!header.commit || (verdict !== 'good' && verdict !== 'bad')) return [];
    return { revision: header.commit, result: verdict === 'bad' ? 'fail' : 'pass', count: 1 };
  });
}

/** A report that is cut off counts too, so that its reader names the damage. */
async function startsLikeReport(path: string): Promise<boolean> {
  try {
    const stats = statSync(path);
    return stats.isFile() && stats.size > 0 && !!(await identify(openSource(path)));
  } catch {
    return false;
  }
}

async function readKnownFile(path: string, warn: Warn): Promise<KnownFile> {
  if (path === STANDARD_INPUT)
    return parseKnownText(await readStandardInput(), 'standard input', warn);
  if (await startsLikeReport(path)) return { entries: entriesOfReport(await openReport(path)) };
  return parseKnownText(await readInputFile(path, warn), path, warn);
}

/** Adds up the results of all the files by commit. The ends are those of the first git bisect log. */
export async function readKnownResults(
  paths: readonly string[],
  { invert, cwd }: { invert: boolean; cwd: string },
  warn: Warn,
): Promise<{ results: KnownResult[]; ends: KnownFile['ends'] }> {
  const byCommit = new Map<string, KnownResult>();
  let ends: KnownFile['ends'];
  for (const path of paths) {
    const file = await readKnownFile(path, warn);
    const entries = file.entries.filter(({ count }) => count > 0);
    const revisions = [...new Set(entries.map(({ revision }) => revision))];
    const found = await resolveCommits(revisions, cwd);
    const ids = new Map(revisions.map((revision, index) => [revision, found[index]]));
    const unknown = revisions.filter((revision) => !ids.get(revision));
    const good = file.ends?.good.filter((end) => ids.get(end)) ?? [];
    const bad = ids.get(file.ends?.bad ?? '') && file.ends?.bad;
    if (bad || good.length > 0) ends ??= { good, bad };
    if (entries.length === 0) warn(`--known ${path} holds no result.`);
    if (unknown.length > 0) {
      const missing = briefList(unknown.map(oneLine));
      warn(`--known ${path}: this repository has no commit ${missing}.${await shallowAdvice(cwd)}`);
    }
    for (const { revision, result, count } of entries) {
      const commit = ids.get(revision);
      if (commit === undefined) continue;
      const known = byCommit.get(commit) ?? { commit, bad: 0, good: 0 };
      known[result === 'bad' || result === (invert ? 'pass' : 'fail') ? 'bad' : 'good'] += count;
      byCommit.set(commit, known);
    }
  }
  return { results: [...byCommit.values()], ends };
}
