// What a hunt makes of its iterations. Nothing here depends on the order in which it picks commits.

import { describe, expect, test } from 'vitest';
import { buildSuits, treeOf } from '../../src/model/tree.ts';
import { DEFAULT_SETTINGS } from '../../src/runner/session/settings.ts';
import { factsOf, historyOf } from '../../src/search/facts/history.ts';
import { Hunt } from '../../src/search/hunt.ts';
import { seededRandom } from '../support/sandbox.ts';

const COIN = { newCoin: () => 'coin' };
const [BUILD, TEST, METRIC] = [0, 1, 2];

/** Commits c0 (good) to c8 (bad) in a line, with a build and a test, and perhaps a metric. */
function newHunt({
  invert = false,
  metric = false,
  buildCost = null,
  outsidePaths = false,
  proof = true,
} = {}) {
  const steps = ['build', 'test', ...(metric ? ['metric'] : [])].map((name, id) => {
    return { id, name, class: name, category: name, options: { once: id === BUILD } };
  });
  const settings = { ...DEFAULT_SETTINGS, invert };
  const commits = [8, 7, 6, 5, 4, 3, 2, 1].map((n) => {
    return {
      id: `c${n}`,
      subject: '',
      parents: [`c${n - 1}`],
      outsidePaths: outsidePaths && n === 8,
    };
  });
  const ofHunt = { confidence: 95, buildCost, proof, origin: null, paths: [] };
  const plan = { steps, stepsDir: '.', settings, hunt: ofHunt };
  return new Hunt(historyOf(plan, { good: { id: 'c0', subject: '' }, commits }, undefined), COIN);
}

const IDLE = { workers: ['a', 'b'], isIdle: true };

const result = (step, verdict, more = {}) => ({ step, verdict, seconds: 1, ...more });
const tested = (verdict, more = {}) => [result(BUILD, 'none'), result(TEST, verdict, more)];
const failsIf = (failed) => tested(failed ? 'bad' : 'good');
const measured = (value) => [...tested('good'), result(METRIC, 'none', { value })];
const UNBUILDABLE = [result(BUILD, 'untestable', { reason: 'no compiler' })];
const UNTESTABLE = tested('untestable', { reason: 'no network' });
const iterationAt = (commit, results, more = {}) => ({
  n: 1,
  seconds: 2,
  commit,
  results,
  ...more,
});

function recordAll(hunt, commit, ...resultLists) {
  for (const results of resultLists) hunt.record(iterationAt(commit, results), 'a');
  return hunt.facts.stats.trees.get(commit);
}

/** Runs what the hunt asks for until it has an outcome, and returns the iterations. */
function runToOutcome(hunt, resultsAt, worker = 'a') {
  const iterations = [];
  const built = new Map();
  hunt.advance(IDLE);
  for (let n = 1; !hunt.outcome; n++) {
    if (n > 2000) throw new Error('The hunt does not end.');
    const at = built.get(worker);
    const job = hunt.next({ name: worker, at, underWay: [], workers: [worker] });
    const visit =
      at && buildSuits(at, job) && !job.rebuild ? undefined : { seconds: 1, clean: job.clean };
    // A revert takes away what the commit has brought.
    const results = resultsAt(
      job.revert ? Number(job.revert[0].slice(1)) - 1 : Number(job.commit.slice(1)),
      job.purpose,
    );
    const iteration = iterationAt(job.commit, results, { ...job, n, visit, worker });
    if (visit) built.set(worker, { ...treeOf(job), clean: job.clean });
    hunt.record(iteration, worker);
    hunt.advance(IDLE);
    iterations.push(iteration);
  }
  return iterations;
}

const probabilitiesOf = (hunt) => hunt.state.plainSearch().estimate().probabilities();

/** Goes on from the iterations, and from all that the hunt had decided before its proof passed. */
function replayOf({ facts: { plan, range }, state }, iterations, superseded = []) {
  const decisions = state.decisions.filter(({ kind }) => kind !== 'proof');
  const hunt = new Hunt(historyOf(plan, range, { iterations, superseded, decisions }), COIN);
  hunt.advance(IDLE);
  return hunt;
}

describe('classification', () => {
  const because = (kind, reason) => ({ kind, reason: expect.stringContaining(reason) });

  test.each([
    ['a pass', tested('good'), { kind: 'verdict', failed: false }],
    ['a failure', tested('bad'), { kind: 'verdict', failed: true }],
    ['a failed build', UNBUILDABLE, because('unbuildable', 'build/build failed (no compiler)')],
    ['an untestable test', UNTESTABLE, because('untestable', 'test/test failed (no network)')],
    ['an abort', tested('abort'), { kind: 'nothing' }],
    ['a yield before the test', [result(BUILD, 'yield')], { kind: 'nothing' }],
  ])('of %s', (_, results, expected) => {
    expect(newHunt().facts.classifier.classify(iterationAt('c4', results))).toEqual(expected);
  });

  test.each([
    ['a value', measured(7), { kind: 'value', value: 7 }],
    ['a value of zero', measured(0), { kind: 'value', value: 0 }],
    ['no value', measured(undefined), because('untestable', 'gave no value')],
    [
      'a failed test',
      measured(7).with(TEST, result(TEST, 'bad')),
      because('untestable', 'test/test'),
    ],
  ])('of %s, in a hunt for a slowdown', (_, results, expected) => {
    const { classifier } = newHunt({ metric: true }).facts;
    expect(classifier.classify(iterationAt('c4', results))).toEqual(expected);
  });

  test('of a checkout that failed', () => {
    const iteration = iterationAt('c4', [], { visit: { seconds: 0, problem: 'no submodule' } });
    expect(newHunt().facts.classifier.classify(iteration)).toEqual(
      because('unbuildable', 'no submodule'),
    );
  });
});

describe('counts', () => {
  test('only passes and failures are evidence, but an untestable run is still paid for', () => {
    const hunt = newHunt();
    const record = recordAll(
      hunt,
      'c4',
      ...['good', 'bad', 'bad', 'untestable', 'abort'].map((verdict) => tested(verdict)),
    );
    expect(record).toMatchObject({ runs: 3, failures: 2 });
    expect([hunt.facts.log.runs.length, hunt.facts.stats.runs, hunt.facts.stats.seconds]).toEqual([
      3, 4, 10,
    ]);
  });

  test.each([
    [null, 4],
    [50, 50],
  ])(
    'with a build cost of %s given, checkout and build cost %i test runs',
    (buildCost, expected) => {
      const hunt = newHunt({ buildCost });
      hunt.record(iterationAt('c4', tested('good'), { visit: { seconds: 3 } }), 'a');
      expect([hunt.facts.stats.builds, hunt.facts.buildCost]).toEqual([1, expected]);
    },
  );

  test.each([
    [127, true],
    [1, false],
  ])('a test that exits %i could not start: %s', (exit, neverRan) => {
    const record = recordAll(newHunt(), 'c4', tested('bad', { trials: [{ exit }] }));
    expect(record.neverRan).toBe(neverRan);
  });
});

describe('untestable commits', () => {
  test.each([
    ['a new commit that does not build', [], UNBUILDABLE, 1],
    ['a new commit whose test is untestable', [], UNTESTABLE, 3],
    ['a tested commit that does not build', [tested('good')], UNBUILDABLE, 2],
    ['a tested commit whose test is untestable', [tested('good')], UNTESTABLE, 10],
  ])('%s is given up at its limit', (_, earlier, results, limit) => {
    const hunt = newHunt();
    const record = recordAll(hunt, 'c4', ...earlier, ...Array(limit - 1).fill(results));
    expect(record?.skipped).toBeUndefined();
    expect(recordAll(hunt, 'c4', results).skipped).toContain(results.at(-1).reason);
  });

  test('a run in between starts the count again', () => {
    const nine = Array(9).fill(UNTESTABLE);
    const record = recordAll(newHunt(), 'c4', tested('good'), ...nine, tested('good'), ...nine);
    expect([record.runs, record.skipped]).toEqual([2, undefined]);
  });

  test('one is not asked for again, and does not hide a culprit elsewhere', () => {
    const hunt = newHunt();
    recordAll(hunt, 'c4', UNBUILDABLE);
    const iterations = runToOutcome(hunt, (n) => failsIf(n >= 6));
    expect(hunt.outcome).toMatchObject({ kind: 'found', culprit: 'c6' });
    expect(iterations.map(({ commit }) => commit)).not.toContain('c4');
  });

  test('one just before the first failure leaves the culprit ambiguous', () => {
    const hunt = newHunt();
    runToOutcome(hunt, (n) => (n === 4 ? UNBUILDABLE : failsIf(n >= 5)));
    expect(hunt.outcome.kind).toBe('ambiguous');
  });
});

describe('outcomes', () => {
  test('invert finds the fix, and still counts failures as failures', () => {
    const hunt = newHunt({ invert: true });
    runToOutcome(hunt, (n) => failsIf(n < 3));
    expect(hunt.outcome).toMatchObject({ kind: 'found', culprit: 'c3' });
    const [before, after] = ['c2', 'c3'].map((commit) => hunt.facts.stats.trees.get(commit));
    expect([before.failures, after.failures]).toEqual([before.runs, 0]);
  });

  test('a bad end that touches none of the paths is not blamed', () => {
    const hunt = newHunt({ outsidePaths: true });
    runToOutcome(hunt, (n) => failsIf(n === 8));
    expect(hunt.outcome).toMatchObject({ kind: 'outside-paths' });
  });

  const slowFrom5 = (n) => (n >= 5 ? 150 : 100);
  const fastFrom5 = (n) => (n >= 5 ? 100 : 150);
  test.each([
    ['a slowdown', false, slowFrom5, { kind: 'found', culprit: 'c5' }],
    ['a speed-up, inverted', true, fastFrom5, { kind: 'found', culprit: 'c5' }],
    ['a speed-up', false, fastFrom5, { kind: 'value-reversed' }],
    ['no change', false, () => 100, { kind: 'same-value' }],
    [
      'an end with no value',
      false,
      (n) => (n === 8 ? Number.NaN : 100),
      { kind: 'end-unmeasurable', end: 'bad' },
    ],
  ])('of a metric with %s', (_, invert, valueAt, expected) => {
    const hunt = newHunt({ metric: true, invert });
    const random = seededRandom(1);
    runToOutcome(hunt, (n, purpose) => measured(valueAt(n, purpose) + random() || undefined));
    expect(hunt.outcome).toMatchObject(expected);
  });

  test('a machine that slows down gets no commit blamed', () => {
    const hunt = newHunt({ metric: true, proof: false });
    let runs = 0;
    runToOutcome(hunt, (n) => measured(slowFrom5(n) + (++runs > 12 ? 60 : 0)));
    expect(hunt.outcome).toEqual({
      kind: 'drift',
      drift: { end: 'good', first: 100, fresh: 160 },
    });
  });

  test('without a proof an end is rechecked, which is kept from the search that it verifies', () => {
    const hunt = newHunt({ metric: true, proof: false });
    const random = seededRandom(1);
    const iterations = runToOutcome(hunt, (n) => measured(slowFrom5(n) + random()));
    expect(iterations.map(({ purpose }) => purpose)).toContain('recheck');
    const searched = iterations.filter(({ purpose }) => purpose !== 'recheck');
    const { goodRate, badRate } = hunt.state.plainSearch().estimate();
    expect(goodRate.runs + badRate.runs).toBe(searched.length);
  });
});

describe('replay', () => {
  const knowledgeOf = (hunt) => ({
    culprit: hunt.outcome.culprit,
    proof: hunt.outcome.proof,
    stats: hunt.facts.stats,
    buildCost: hunt.facts.buildCost,
    searched: hunt.facts.log.runs,
    probabilities: probabilitiesOf(hunt),
  });

  test('gives what the live hunt of a flaky test knew', () => {
    const live = newHunt();
    const random = seededRandom(2);
    const iterations = runToOutcome(live, (n) =>
      n === 2 ? UNBUILDABLE : failsIf(n >= 5 && random() < 0.6),
    );
    expect(live.outcome).toMatchObject({ kind: 'found', culprit: 'c5' });
    expect(knowledgeOf(replayOf(live, iterations))).toEqual(knowledgeOf(live));
    expect(replayOf(live, iterations.slice(0, -1)).outcome).toBeUndefined();
  });

  test("takes a report's iterations in the order in which they ended, with its discards", () => {
    const { plan, range } = newHunt().facts;
    const iterations = [3, 1, 2].map((seq, i) =>
      iterationAt('c4', tested('good'), { n: i + 1, seq }),
    );
    const facts = factsOf(historyOf(plan, range, { iterations, superseded: new Set([3]) }));
    expect(facts.log.runs.map(({ n }) => n)).toEqual([2, 1]);
  });
});

describe('a discarded iteration', () => {
  test('keeps its cost, and is no evidence', () => {
    const live = newHunt();
    const iterations = runToOutcome(live, (n) => failsIf(n >= 5));
    const hunt = replayOf(
      live,
      iterations,
      iterations.map(({ n }) => n),
    );
    expect([hunt.outcome, hunt.facts.log.runs]).toEqual([undefined, []]);
    expect(probabilitiesOf(hunt)).toEqual(probabilitiesOf(newHunt()));
    expect(hunt.facts.stats).toMatchObject({
      runs: iterations.length,
      builds: live.facts.stats.builds,
    });
    expect(hunt.facts.stats.trees.get('c5')).toMatchObject({ runs: 0, failures: 0 });
  });

  test('does not make its commit untestable, or its worker suspect', () => {
    const iterations = [
      iterationAt('c0', tested('good'), { n: 1, worker: 'a' }),
      ...[2, 3, 4].map((n) => iterationAt(`c${n}`, UNBUILDABLE, { n, worker: 'b' })),
    ];
    const effectsWithout = (superseded) => {
      const resumed = replayOf(newHunt(), iterations, superseded);
      const job = resumed.next({ name: 'b', at: undefined, underWay: [], workers: IDLE.workers });
      return [resumed.facts.stats.trees.get('c4').skipped, job.commit];
    };
    expect(effectsWithout([])).toEqual([expect.stringContaining('no compiler'), 'c0']);
    expect(effectsWithout([2, 3, 4])).toEqual([undefined, 'c8']);
  });
});
