// What a hunt makes of its iterations. Nothing here depends on the order in which it picks commits.

import { describe, expect, test } from 'vitest';
import { DEFAULT_SETTINGS } from '../../src/runner/session/settings.ts';
import { HuntState, historyOf, replay } from '../../src/search/hunt-state.ts';
import { isSameTree } from '../../src/search/run-log.ts';
import { seededRandom } from '../support/sandbox.ts';

const [BUILD, TEST, METRIC] = [0, 1, 2];

/** Commits c0 (good) to c8 (bad) in a line, with a build and a test, and perhaps a metric. */
function newState({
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
  return new HuntState(
    {
      steps,
      stepsDir: '.',
      settings,
      hunt: { confidence: 95, buildCost, proof, origin: null, paths: [] },
    },
    { good: { id: 'c0', subject: '' }, commits },
  );
}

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

function recordAll(state, commit, ...resultLists) {
  for (const results of resultLists) state.record(iterationAt(commit, results), 'a');
  return state.evidence.stats.commits.get(commit);
}

/** Runs what the state asks for until it has an outcome, and returns the iterations. */
function runToOutcome(state, resultsAt, workers = ['a']) {
  const iterations = [];
  const built = new Map();
  for (let n = 1; !state.outcome; n++) {
    if (n > 2000) throw new Error('The hunt does not end.');
    const worker = workers[n % workers.length];
    const at = built.get(worker);
    const job = state.next({ name: worker, at, underWay: [], workers: [worker] });
    const visit =
      isSameTree(at, job) && !job.rebuild ? undefined : { seconds: 1, clean: job.clean };
    // A revert takes away what the commit has brought.
    const results = resultsAt(
      job.revert ? Number(job.revert.slice(1)) - 1 : Number(job.commit.slice(1)),
      job.purpose,
    );
    const iteration = iterationAt(job.commit, results, { ...job, n, visit, worker });
    built.set(worker, job);
    state.record(iteration, worker);
    state.advance();
    iterations.push(iteration);
  }
  return iterations;
}

const probabilitiesOf = (state) => state.search.estimate().probabilities();

function replayOf({ evidence: { plan, range } }, iterations, superseded = []) {
  const state = replay({ plan, range, iterations, superseded: new Set(superseded) });
  state.advance();
  return state;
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
    expect(newState().evidence.classifier.classify(iterationAt('c4', results))).toEqual(expected);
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
    const { classifier } = newState({ metric: true }).evidence;
    expect(classifier.classify(iterationAt('c4', results))).toEqual(expected);
  });

  test('of a checkout that failed', () => {
    const iteration = iterationAt('c4', [], { visit: { seconds: 0, problem: 'no submodule' } });
    expect(newState().evidence.classifier.classify(iteration)).toEqual(
      because('unbuildable', 'no submodule'),
    );
  });
});

describe('counts', () => {
  test('only passes and failures are evidence, but an untestable run is still paid for', () => {
    const state = newState();
    const record = recordAll(
      state,
      'c4',
      ...['good', 'bad', 'bad', 'untestable', 'abort'].map((verdict) => tested(verdict)),
    );
    expect(record).toMatchObject({ runs: 3, failures: 2 });
    expect([
      state.evidence.log.runs.length,
      state.evidence.stats.runs,
      state.evidence.stats.seconds,
    ]).toEqual([3, 4, 10]);
  });

  test.each([
    [null, 4],
    [50, 50],
  ])(
    'with a build cost of %s given, checkout and build cost %i test runs',
    (buildCost, expected) => {
      const state = newState({ buildCost });
      state.record(iterationAt('c4', tested('good'), { visit: { seconds: 3 } }), 'a');
      expect([state.evidence.stats.builds, state.evidence.buildCost]).toEqual([1, expected]);
    },
  );

  test.each([
    [127, true],
    [1, false],
  ])('a test that exits %i could not start: %s', (exit, neverRan) => {
    const record = recordAll(newState(), 'c4', tested('bad', { trials: [{ exit }] }));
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
    const state = newState();
    const record = recordAll(state, 'c4', ...earlier, ...Array(limit - 1).fill(results));
    expect(record?.skipped).toBeUndefined();
    expect(recordAll(state, 'c4', results).skipped).toContain(results.at(-1).reason);
  });

  test('a run in between starts the count again', () => {
    const nine = Array(9).fill(UNTESTABLE);
    const record = recordAll(newState(), 'c4', tested('good'), ...nine, tested('good'), ...nine);
    expect([record.runs, record.skipped]).toEqual([2, undefined]);
  });

  test('one is not asked for again, and does not hide a culprit elsewhere', () => {
    const state = newState();
    recordAll(state, 'c4', UNBUILDABLE);
    const iterations = runToOutcome(state, (n) => failsIf(n >= 6));
    expect(state.outcome).toMatchObject({ kind: 'found', culprit: 'c6' });
    expect(iterations.map(({ commit }) => commit)).not.toContain('c4');
  });

  test('one just before the first failure leaves the culprit ambiguous', () => {
    const state = newState();
    runToOutcome(state, (n) => (n === 4 ? UNBUILDABLE : failsIf(n >= 5)));
    expect(state.outcome.kind).toBe('ambiguous');
  });
});

describe('outcomes', () => {
  test('invert finds the fix, and still counts failures as failures', () => {
    const state = newState({ invert: true });
    runToOutcome(state, (n) => failsIf(n < 3));
    expect(state.outcome).toMatchObject({ kind: 'found', culprit: 'c3' });
    const [before, after] = ['c2', 'c3'].map((commit) => state.evidence.stats.commits.get(commit));
    expect([before.failures, after.failures]).toEqual([before.runs, 0]);
  });

  test('a bad end that touches none of the paths is not blamed', () => {
    const state = newState({ outsidePaths: true });
    runToOutcome(state, (n) => failsIf(n === 8));
    expect(state.outcome).toEqual({ kind: 'outside-paths' });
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
    const state = newState({ metric: true, invert });
    const random = seededRandom(1);
    runToOutcome(state, (n, purpose) => measured(valueAt(n, purpose) + random() || undefined));
    expect(state.outcome).toMatchObject(expected);
  });

  test('a machine that slows down gets no commit blamed', () => {
    const state = newState({ metric: true, proof: false });
    let runs = 0;
    runToOutcome(state, (n) => measured(slowFrom5(n) + (++runs > 12 ? 60 : 0)));
    expect(state.outcome).toEqual({
      kind: 'drift',
      drift: { end: 'good', first: 100, fresh: 160 },
    });
  });

  test('without a proof an end is rechecked, which is kept from the search that it verifies', () => {
    const state = newState({ metric: true, proof: false });
    const random = seededRandom(1);
    const iterations = runToOutcome(state, (n) => measured(slowFrom5(n) + random()));
    expect(iterations.map(({ purpose }) => purpose)).toContain('recheck');
    const searched = iterations.filter(({ purpose }) => purpose !== 'recheck');
    const { goodRate, badRate } = state.search.estimate();
    expect(goodRate.runs + badRate.runs).toBe(searched.length);
  });
});

describe('replay', () => {
  const knowledgeOf = (state) => ({
    outcome: state.outcome,
    stats: state.evidence.stats,
    buildCost: state.evidence.buildCost,
    searched: state.evidence.log.runs,
    probabilities: probabilitiesOf(state),
  });

  test.each([
    ['a flaky test', false, (n, chance) => failsIf(n >= 5 && chance < 0.6)],
    ['a metric', true, (n, chance) => measured((n >= 5 ? 150 : 100) + chance)],
  ])('gives what the live hunt of %s knew', (_, metric, resultsAt) => {
    const live = newState({ metric });
    const random = seededRandom(2);
    const iterations = runToOutcome(live, (n) => (n === 2 ? UNBUILDABLE : resultsAt(n, random())), [
      'a',
      'b',
    ]);
    expect(live.outcome).toMatchObject({ kind: 'found', culprit: 'c5' });
    expect(knowledgeOf(replayOf(live, iterations))).toEqual(knowledgeOf(live));
    expect(replayOf(live, iterations.slice(0, -1)).outcome).toBeUndefined();
  });

  test("takes a report's iterations in the order in which they ended, with its discards", () => {
    const { plan, range } = newState().evidence;
    const iterations = [3, 1, 2].map((seq, i) =>
      iterationAt('c4', tested('good'), { n: i + 1, seq }),
    );
    const state = replay(historyOf(plan, range, { iterations, superseded: new Set([3]) }));
    expect(state.evidence.log.runs.map(({ n }) => n)).toEqual([2, 1]);
  });
});

describe('a discarded iteration', () => {
  test('keeps its cost, and is no evidence', () => {
    const live = newState();
    const iterations = runToOutcome(live, (n) => failsIf(n >= 5));
    const state = replayOf(
      live,
      iterations,
      iterations.map(({ n }) => n),
    );
    expect([state.outcome, state.evidence.log.runs]).toEqual([undefined, []]);
    expect(probabilitiesOf(state)).toEqual(probabilitiesOf(newState()));
    expect(state.evidence.stats).toMatchObject({
      runs: iterations.length,
      builds: live.evidence.stats.builds,
    });
    expect(state.evidence.stats.commits.get('c5')).toMatchObject({ runs: 0, failures: 0 });
  });

  test('does not make its commit untestable, or its worker suspect', () => {
    const iterations = [
      iterationAt('c0', tested('good'), { n: 1, worker: 'a' }),
      iterationAt('c4', UNBUILDABLE, { n: 2, worker: 'b' }),
    ];
    const effectsWithout = (superseded) => {
      const { stats, health } = replayOf(newState(), iterations, superseded).evidence;
      return [stats.commits.get('c4').skipped, health.neverPassed];
    };
    expect(effectsWithout([])).toEqual([expect.stringContaining('no compiler'), ['b']]);
    expect(effectsWithout([2])).toEqual([undefined, []]);
  });
});
