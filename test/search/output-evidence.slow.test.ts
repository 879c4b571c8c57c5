// What a hunt makes of the outputs of its builds, and how well it foresees its own visits.
import { describe, expect, test } from 'vitest';
import { HuntJobs } from '../../src/runner/hunt/jobs.ts';
import { DEFAULT_SETTINGS } from '../../src/runner/session/settings.ts';
import { buildResult } from '../../src/search/build-result.ts';
import { isSameTree, treeKey } from '../../src/search/run-log.ts';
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
  const jobs = new HuntJobs({ plan, range, iterations: [], superseded: new Set() }, [''], () => {});
  const [given, kept] = [[], new Set()];
  for (let job = jobs.take(1); job; job = jobs.take(1)) {
    const number = job.revert ? job.revert - 1 : Number(job.commit);
    const last = given.at(-1);
    const moves = !isSameTree(last, job) || job.rebuild || (job.clean && !last.clean);
    const isRestored = digestAt && kept.has(treeKey(job)) && !job.clean && !job.rebuild;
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
    kept.add(treeKey(job));
    given.push({ ...job, moves, isRestored: moves && isRestored });
  }
  const result = buildResult(jobs.state, { ending: 'completed', abort: undefined });
  return { ...result, given, evidence: jobs.state.evidence };
}

function totalOf(field, options) {
  const results = [1, 2, 3, 4, 5, 6].map((seed) => {
    const random = seededRandom(seed);
    return hunt({ ...options, fails: (n) => n >= 24 && random() < 0.4 });
  });
  expect(results.map(({ culprit }) => culprit)).toEqual(Array(6).fill('24'));
  return results.reduce((total, result) => total + result[field], 0);
}

describe('commits with the same outputs', () => {
  test('share their runs', () => {
    const settings = { proof: false };
    const apart = totalOf('runs', { settings, digestAt: (n) => n });
    expect(totalOf('runs', { settings, digestAt: (n) => n >= 24 })).toBeLessThan(0.8 * apart);
  });

  const byOtherFile = { size: 8, fails: (n) => n >= 5, digestAt: (n) => n >= 3 };

  test.each([true, false])('are not blamed, and the answer says why; proof: %s', (proof) => {
    expect(hunt({ ...byOtherFile, settings: { proof } })).toMatchObject({
      outcome: 'ambiguous',
      culprit: null,
      candidates: [{ commit: '5' }],
      reason: expect.stringMatching(/point at 5, but it changes none of .*--no-cache/),
    });
  });

  test.each([{ cache: { bypass: true } }, { cmd: 'fetch $BISECT_COMMIT' }])(
    'are told apart with %j',
    (more) => {
      expect(hunt({ ...byOtherFile, ...more }).culprit).toBe('5');
    },
  );
});

test('a restored build is no new one, and the search goes back to it rather than build', () => {
  const random = seededRandom(3);
  const { given, builds, evidence } = hunt({
    fails: (n) => random() < (n >= 24 ? 0.5 : 0.1),
    digestAt: (n) => n,
    settings: { proof: false },
  });
  const count = (field) => given.filter((job) => job[field]).length;
  expect(count('isRestored')).toBeGreaterThan(count('moves') / 4);
  expect(builds).toBe(count('moves') - count('isRestored'));
  expect(evidence.log.builds).toHaveLength(builds);
  expect(evidence.buildCost).toBe(20);
});

test.each([1, 37, 64])('two builds ahead foresee every visit on the way to %i', (culprit) => {
  const settings = { buildAhead: 2, buildCost: 1 };
  const { given, ...result } = hunt({ fails: (n) => n >= culprit, settings });
  expect(result.culprit).toBe(`${culprit}`);
  let ahead = [];
  for (const [index, job] of given.entries()) {
    if (job.moves && index > 0) expect(ahead.map(treeKey)).toContain(treeKey(job));
    ahead = job.ahead ?? ahead;
    expect(ahead.length).toBeLessThanOrEqual(2);
  }
});
