// What a hunt makes of the outputs of its builds, and how well it foresees its own visits.
import { describe, expect, test } from 'vitest';
import { isSameTree, treeId } from '../../src/model/tree.ts';
import { HuntJobs } from '../../src/runner/hunt/jobs.ts';
import { DEFAULT_SETTINGS } from '../../src/runner/session/settings.ts';
import { buildResult } from '../../src/search/answer/build-result.ts';
import { historyOf } from '../../src/search/facts/history.ts';
import { seededRandom } from '../support/sandbox.ts';

/** A whole hunt over commits 0 to `size`. `world` is asked about the number of a commit. */
function hunt({
  size = 64,
  fails,
  digestAt = undefined,
  settings = {},
  cache = undefined,
  cmd = '',
}) {
  const steps = ['build', 'test'].map((name, id) => {
    return {
      id,
      name,
      class: name,
      category: name,
      options: { once: id === 0, cmd, outputs: ['out'] },
    };
  });
  const commits = Array.from({ length: size }, (_, back) => {
    return { id: `${size - back}`, subject: '', parents: [`${size - back - 1}`] };
  });
  const hunt = { confidence: 95, buildCost: null, proof: true, paths: [], maxRuns: null };
  const plan = { steps, settings: DEFAULT_SETTINGS, cache, hunt: { ...hunt, ...settings } };
  const range = { good: { id: '0', subject: '' }, commits };
  const jobs = new HuntJobs(historyOf(plan, range, undefined), [''], { newCoin: () => 'coin' });
  const [given, kept] = [[], new Set()];
  for (let job = jobs.take(1); job; job = jobs.take(1)) {
    const number = job.revert ? job.revert[0] - 1 : Number(job.commit);
    const last = given.at(-1);
    const moves = !isSameTree(last, job) || job.rebuild || (job.clean && !last.clean);
    const isRestored = digestAt && kept.has(treeId(job)) && !job.clean && !job.rebuild;
    const outputs = digestAt && {
      digest: `${digestAt(number)}`,
      cache: isRestored ? 'restored' : 'kept',
    };
    const built = moves
      ? [{ step: 0, verdict: 'good', seconds: isRestored ? 0 : 20, outputs }]
      : [];
    const results = [...built, { step: 1, verdict: fails(number) ? 'bad' : 'good', seconds: 1 }];
    const seconds = results.reduce((total, result) => total + result.seconds, 0);
    const visit = moves ? { seconds: 0, clean: job.clean } : undefined;
    jobs.complete(job, { ...job, results, seconds, visit }, 1);
    kept.add(treeId(job));
    given.push({ ...job, moves, isRestored: moves && isRestored });
  }
  const result = buildResult(jobs.hunt.state, jobs.hunt.outcome);
  return { ...result, given, facts: jobs.hunt.facts };
}

describe('commits with the same outputs', () => {
  test('share their runs, so that no commit between two of them is tested', () => {
    const digestAt = (n) => n >= 24;
    for (const seed of [1, 2, 3, 4, 5, 6]) {
      const random = seededRandom(seed);
      const fails = (n) => n >= 24 && random() < 0.4;
      const { culprit, given } = hunt({ settings: { proof: false }, digestAt, fails });
      const visits = [...new Set(given.map(({ commit }) => Number(commit)))];
      const isEnclosed = (n, index) => {
        const alike = visits.slice(0, index).filter((other) => digestAt(other) === digestAt(n));
        return Math.min(...alike) < n && n < Math.max(...alike);
      };
      expect([culprit, visits.filter(isEnclosed)]).toEqual(['24', []]);
    }
  });

  const byOtherFile = { size: 8, fails: (n) => n >= 5, digestAt: (n) => n >= 3 };

  test('are not blamed without a proof', () => {
    expect(hunt({ ...byOtherFile, settings: { proof: false } })).toMatchObject({
      outcome: 'ambiguous',
      culprit: null,
      candidates: [{ commit: '5' }],
    });
  });

  test('are blamed once a proof has passed', () => {
    expect(hunt(byOtherFile)).toMatchObject({ culprit: '5', proof: { method: 'revert' } });
  });

  test.each([{ cache: { bypass: true } }, { cmd: 'fetch $BISECT_COMMIT' }])(
    'are told apart with %j',
    (more) => {
      expect(hunt({ ...byOtherFile, ...more, settings: { proof: false } }).culprit).toBe('5');
    },
  );
});

test('a restored build is no new one, and the search goes back to it rather than build', () => {
  const random = seededRandom(3);
  const { given, builds, facts } = hunt({
    fails: (n) => random() < (n >= 24 ? 0.5 : 0.1),
    digestAt: (n) => n,
    settings: { proof: false },
  });
  const count = (field) => given.filter((job) => job[field]).length;
  expect(count('isRestored')).toBeGreaterThan(count('moves') / 4);
  expect(builds).toBe(count('moves') - count('isRestored'));
  expect(facts.log.builds).toHaveLength(builds);
  expect(facts.buildCost).toBe(20);
});

test.each([1, 37, 64])('two builds ahead foresee every visit on the way to %i', (culprit) => {
  const settings = { buildAhead: 2, buildCost: 1 };
  const { given, ...result } = hunt({ fails: (n) => n >= culprit, settings });
  expect(result.culprit).toBe(`${culprit}`);
  let ahead = [];
  for (const [index, job] of given.entries()) {
    if (job.moves && index > 0 && !(job.reuse && !job.revert))
      expect(ahead.map(treeId)).toContain(treeId(job));
    if (job.experiment && given[index - 1].experiment && job.revert) break;
    ahead = job.ahead ?? ahead;
    expect(ahead.length).toBeLessThanOrEqual(2);
  }
});
