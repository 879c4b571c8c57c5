// The reports in fixtures/released were written by the released programs, at the commits 0bdb098
// (format 1) and a7f19b3 (format 2). A kill can leave any number of their records.
import { readdirSync, readFileSync } from 'node:fs';
import { gunzipSync } from 'node:zlib';
import { describe, expect, test } from 'vitest';
import { isSameTree } from '../../src/model/tree.ts';
import { loadJournal } from '../../src/report/report.ts';
import { HuntJobs } from '../../src/runner/hunt/jobs.ts';
import { buildResult } from '../../src/search/answer/build-result.ts';
import { historyOf } from '../../src/search/facts/history.ts';
import { summarizeHunt } from '../../src/views/hunt.ts';
import { Sandbox, seededRandom } from '../support/sandbox.ts';

const FOLDER = new URL('fixtures/released/', import.meta.url);

/** Goes on with the hunt in the world in which it began. */
function resume(report, name) {
  const { plan, header } = report;
  const random = seededRandom(1);
  const workers = [...new Set(report.iterations.map(({ worker }) => worker))].slice(0, 1);
  const history = historyOf(plan, header.range, report);
  const jobs = new HuntJobs(history, name.includes('flaky') ? [...workers, '2'] : [undefined], {
    newCoin: () => name,
  });
  const numbers = new Map(
    [header.range.good, ...header.range.commits].map(({ id, subject }) => [
      id,
      Number(subject.slice(7)),
    ]),
  );
  const last = new Map();
  for (let turn = 0; !jobs.exhausted; turn++) {
    if (turn > 5000) throw new Error('The hunt does not end.');
    const worker = 1 + (name.includes('flaky') ? turn % 2 : 0);
    const job = jobs.take(worker);
    if (!job) continue;
    const hasBug =
      numbers.get(job.commit) >= 11 && !job.revert?.some((id) => numbers.get(id) === 11);
    const result = name.includes('slowdown')
      ? { verdict: 'none', value: 1000 + 100 * hasBug + 7 * random() }
      : { verdict: hasBug && (!name.includes('flaky') || random() < 0.7) ? 'bad' : 'good' };
    const moves = !isSameTree(last.get(worker), job) || job.rebuild;
    const visit = moves ? { seconds: 1, clean: true } : undefined;
    jobs.complete(
      job,
      { ...job, seconds: 1, visit, results: [{ step: plan.steps[0].id, seconds: 1, ...result }] },
      worker,
    );
    last.set(worker, job);
  }
  return { answer: buildResult(jobs.hunt.state, jobs.hunt.outcome), facts: jobs.hunt.facts };
}

describe.each(readdirSync(FOLDER).filter((name) => name.endsWith('.gz')))('%s', (name) => {
  const lines = gunzipSync(readFileSync(new URL(name, FOLDER)))
    .toString()
    .split(/(?<=\n)/);
  const { type: _type, ...stored } = JSON.parse(
    lines.find((line) => line.includes('"type":"answer"')).slice(4),
  );

  async function cutAt(count) {
    const box = new Sandbox();
    box.write('report.yml', lines.slice(0, count).join(''));
    return loadJournal(box.path('report.yml'));
  }

  test('shows the answer that it stored', async () => {
    expect(summarizeHunt(await cutAt(lines.length)).answer).toMatchObject(stored);
  });

  test('resumes from every record, with all its runs', async () => {
    for (let count = 1; count <= lines.length; count++) {
      if (lines[count - 1].includes('"type":"output"')) continue;
      const report = await cutAt(count);
      const runs = report.iterations.filter(({ results }) => results.length > 0).map(({ n }) => n);
      expect(summarizeHunt(report).answer.runs).toBe(runs.length);
      const { answer, facts } = resume(report, name);
      expect(answer.culprit).toBe(stored.culprit);
      expect(facts.log.runs.map(({ n }) => n)).toEqual(expect.arrayContaining(runs));
      if (report.answer?.proof.with) expect(answer).toMatchObject(stored);
    }
  });
});
