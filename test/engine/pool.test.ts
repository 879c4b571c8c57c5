import { setImmediate } from 'node:timers/promises';
import { describe, expect, onTestFinished, test, vi } from 'vitest';
import { RunControl } from '../../src/engine/control.ts';
import { Pool } from '../../src/engine/pool.ts';
import { WorkerLost } from '../../src/engine/worker.ts';

/** The pool waits on promises alone, so one turn of the event loop lets it do all that it can. */
const settle = () => setImmediate();

/** A worker that stays where it is until the test tells it to go on. */
class FakeWorker {
  jobs: number[] = [];
  closes = 0;
  #pending;

  constructor(
    readonly id: number,
    private readonly queued: boolean,
  ) {}

  #wait() {
    return new Promise((resolve, reject) => {
      this.#pending = { resolve, reject };
    });
  }

  async start() {
    if (this.queued) await this.#wait();
  }

  run({ n }) {
    this.jobs.push(n);
    return this.#wait();
  }

  async close() {
    this.closes++;
  }

  /** Ends its job with this verdict, or its time in the queue. */
  finish(verdict = 'good') {
    const results = [{ step: 0, verdict, seconds: 0 }];
    this.#pending.resolve({ n: this.jobs.at(-1), seconds: 0, results });
    return settle();
  }

  throw(error) {
    this.#pending.reject(error);
    return settle();
  }
}

/** Starts a pool on the jobs 1 to `jobs`. `ending` is undefined until the pool has ended. */
async function startPool({
  jobs = 9,
  size = 1,
  queued = [],
  reasonToRetire = undefined,
  ...setup
} = {}) {
  const workers = Array.from(
    { length: size },
    (_, i) => new FakeWorker(i + 1, queued.includes(i + 1)),
  );
  const left = Array.from({ length: jobs }, (_, i) => ({ n: i + 1 }));
  const source = {
    get exhausted() {
      return left.length === 0;
    },
    take: () => left.shift(),
    complete: ({ n }) => run.completed.push(n),
    giveBack: (job) => left.unshift(job),
    forget: (worker) => run.forgotten.push(worker),
    reasonToRetire,
  };
  const control = new RunControl();
  const run = {
    workers,
    source,
    control,
    completed: [],
    forgotten: [],
    events: [],
    ending: undefined,
    eventsOf: (type) => run.events.filter((event) => event.type === type),
  };
  const emit = (event) => run.events.push(event);
  const pool = new Pool({
    workers,
    source,
    control,
    emit,
    timeout: null,
    boardFault() {},
    ...setup,
  });
  void pool.run().then((ending) => {
    run.ending = ending;
  });
  await settle();
  return run;
}

test('gives each job to the next idle worker, waits for the last, and closes every worker', async () => {
  const run = await startPool({ jobs: 3, size: 2 });
  const [a, b] = run.workers;
  await b.finish();
  await b.finish('bad');
  expect([a.jobs, b.jobs, run.ending]).toEqual([[1], [2, 3], undefined]);
  await a.finish();
  expect([run.completed, run.ending, a.closes, b.closes]).toEqual([[2, 3, 1], 'completed', 1, 1]);
  expect(run.eventsOf('iteration-started').map(({ worker, n }) => [worker, n])).toEqual([
    [1, 1],
    [2, 2],
    [2, 3],
  ]);
  expect(
    run.eventsOf('iteration-finished').map(({ worker, iteration }) => [worker, iteration.n]),
  ).toEqual([
    [2, 2],
    [2, 3],
    [1, 1],
  ]);
});

test('a queued worker gets no job, and does not hold up the end', async () => {
  const run = await startPool({ jobs: 2, size: 2, queued: [1] });
  const [queued, ready] = run.workers;
  await ready.finish();
  await ready.finish();
  expect([queued.jobs, queued.closes, run.ending]).toEqual([[], 1, 'completed']);
});

test.each([
  ['abort', 'good', 'aborted'],
  ['yield', 'good', 'yielded'],
  ['yield', 'abort', 'aborted'],
  ['abort', 'yield', 'aborted'],
])('%s and then %s are both kept, and end the run as %s', async (first, second, ending) => {
  const run = await startPool({ size: 2 });
  await run.workers[0].finish(first);
  expect([run.workers[0].jobs, run.ending]).toEqual([[1], undefined]);
  await run.workers[1].finish(second);
  expect([run.completed, run.ending]).toEqual([[1, 2], ending]);
});

test('the timeout counts from the first job, and only stops jobs from starting', async () => {
  vi.useFakeTimers({ toFake: ['hrtime'] });
  onTestFinished(() => void vi.useRealTimers());
  const run = await startPool({ queued: [1], timeout: 10 });
  const [worker] = run.workers;
  for (const seconds of [60, 9, 2]) {
    vi.advanceTimersByTime(seconds * 1000);
    await worker.finish();
  }
  expect([run.completed, run.ending]).toEqual([[1, 2], 'timeout']);
});

describe('a worker is retired', () => {
  test('when it is lost, and its job goes to another that was idle', async () => {
    const run = await startPool({ jobs: 2, size: 2 });
    const [a, b] = run.workers;
    await b.finish();
    await a.throw(new WorkerLost('no route'));
    await b.finish();
    expect([b.jobs, run.completed, run.ending]).toEqual([[2, 1], [2, 1], 'completed']);
    expect(run.eventsOf('worker-retired')).toMatchObject([{ worker: 1, reason: 'lost: no route' }]);
    expect([run.forgotten, a.closes]).toEqual([[1], 1]);
  });

  test.each([
    ['in the queue', [1]],
    ['in a job', []],
  ])('when it is lost %s, and the run ends if it was the last', async (_, queued) => {
    const run = await startPool({ queued });
    await run.workers[0].throw(new WorkerLost('gone'));
    expect([run.completed, run.ending, run.control.failure]).toEqual([[], 'no-workers', undefined]);
  });

  test("when its board aborts, but the last board's abort ends the run", async () => {
    const run = await startPool({ jobs: 2, size: 2, boardFault: () => 'it did not boot' });
    const [a, b] = run.workers;
    await a.finish('abort');
    expect(run.completed).toEqual([]);
    await b.finish();
    await b.finish('abort');
    expect([b.jobs, run.completed, run.ending]).toEqual([[2, 1], [2, 1], 'aborted']);
    expect(run.eventsOf('worker-retired')).toMatchObject([
      { worker: 1, reason: 'it did not boot', unfinished: { n: 1 } },
    ]);
  });

  test('when the source asks for it, and its iteration is kept', async () => {
    const run = await startPool({
      size: 2,
      reasonToRetire: (id) => (id === 1 ? 'broken' : undefined),
    });
    for (const worker of run.workers) await worker.finish();
    expect(run.workers.map(({ jobs }) => jobs)).toEqual([[1], [2, 3]]);
    expect(run.completed).toEqual([1, 2]);
    expect(run.eventsOf('worker-retired')).toMatchObject([{ worker: 1, reason: 'broken' }]);
    run.control.command('stop');
    await run.workers[1].finish();
  });
});

describe('control', () => {
  test('pause takes effect once the jobs under way have ended, and continue undoes it', async () => {
    const run = await startPool({ jobs: 3, size: 2 });
    const [a, b] = run.workers;
    run.control.command('pause');
    await a.finish();
    expect(run.control.state).toBe('running');
    await b.finish();
    expect([run.control.state, a.jobs, b.jobs]).toEqual(['paused', [1], [2]]);
    run.control.command('continue');
    await settle();
    expect([run.control.state, a.jobs]).toEqual(['running', [1, 3]]);
    await a.finish();
    expect(run.ending).toBe('completed');
  });

  test.each([
    [2, 'stopped'],
    [1, 'completed'],
  ])('stop keeps the job under way, and a run of %i is %s', async (jobs, ending) => {
    const run = await startPool({ jobs });
    run.control.command('stop');
    await run.workers[0].finish();
    expect([run.completed, run.ending]).toEqual([[1], ending]);
  });

  test('an interruption keeps what finishes, and blames no worker for what does not', async () => {
    const run = await startPool({ size: 2 });
    run.control.interrupt('SIGINT');
    await run.workers[0].throw(new WorkerLost('killed by the same signal'));
    await run.workers[1].finish();
    expect([run.completed, run.ending]).toEqual([[2], 'interrupted']);
    expect([run.eventsOf('worker-retired'), run.control.failure]).toEqual([[], undefined]);
  });
});

describe('an unexpected error ends the run as a failure', () => {
  const error = new Error('disk full');

  test('in a worker', async () => {
    const run = await startPool({ jobs: 1 });
    await run.workers[0].throw(error);
    expect([run.ending, run.control.failure]).toEqual(['interrupted', { error }]);
  });

  test.each(['take', 'complete'])("in the source's %s", async (method) => {
    const run = await startPool();
    run.source[method] = () => {
      throw error;
    };
    await run.workers[0].finish();
    expect([run.ending, run.control.failure]).toEqual(['interrupted', { error }]);
    expect(run.workers[0].closes).toBe(1);
  });
});
