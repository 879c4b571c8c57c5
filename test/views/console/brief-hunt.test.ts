import { expect, onTestFinished, test, vi } from 'vitest';
import { Progress } from '../../../src/engine/progress.ts';
import { BriefHunt } from '../../../src/views/console/brief/brief-hunt.ts';
import { log } from '../../../src/views/console/log.ts';
import { terminal } from '../../../src/views/console/terminal.ts';

/** A hunt's display, with the lines that it has shown, split into their cells. */
function display(names = [undefined]) {
  const step = { id: 1, class: 'test', category: 'test', name: 'test', options: {} };
  const plan = { steps: [step], settings: { iterations: null } };
  const progress = new Progress(plan, names, []);
  progress.subjectOf = (id) => `about ${id}`;
  const lines = [];
  vi.spyOn(terminal, 'err').mockImplementation((line) => {
    lines.push(line.replace('bisector: ', '').trim().split(/ {2,}/));
  });
  const brief = new BriefHunt(plan, progress, () => {});
  onTestFinished(() => {
    brief.stop();
    vi.restoreAllMocks();
  });
  const emit = (event) => {
    progress.listen(event);
    brief.listen(event);
  };
  const start = (commit, { worker = 1, ...job } = {}) =>
    emit({ type: 'iteration-started', worker, n: 1, commit, ...job });
  const finish = (commit, verdict, { worker = 1, ...job } = {}) => {
    const iteration = { n: 1, seconds: 1, commit, ...job, results: [{ step: 1, verdict }] };
    emit({ type: 'iteration-finished', worker, iteration });
  };
  const run = (commit, verdict, { times = 1, ...job } = {}) => {
    for (let n = 0; n < times; n++) {
      start(commit, job);
      finish(commit, verdict, job);
    }
  };
  return { brief, progress, lines, start, finish, run };
}

test('a visit gets one line, with what is left once the search has its runs', () => {
  const { progress, lines, run, start } = display();
  run('a', 'good', { times: 37 });
  run('a', 'bad', { times: 3 });
  progress.outlook = () => ({ suspects: 7 });
  expect(lines).toEqual([]);
  start('b');
  expect(lines).toEqual([['a', 'about a', '3 of 40 failed', '7 suspects left']]);
});

test("the last visit's line comes before the message that follows from it", () => {
  const { lines, run } = display();
  run('a', 'bad');
  log.info('suspect');
  expect(lines).toEqual([['a', 'about a', 'failed'], ['suspect']]);
});

test('a return to a tree gets a line only if it is long or brings news', () => {
  const { brief, lines, run } = display();
  for (let n = 0; n < 20; n++) for (const commit of 'ab') run(commit, 'good');
  run('a', 'bad');
  run('b', 'good', { times: 10 });
  brief.stop();
  expect(lines.map(([commit, , result]) => `${commit} ${result}`)).toEqual([
    'a passed',
    'b passed',
    'a 1 of 21 failed',
    'b 0 of 30 failed',
  ]);
});

test('visits name their workers, and a proof is one line for all of them', () => {
  const { brief, lines, run, start, finish } = display(['x', 'y']);
  run('a', 'bad');
  run('b', 'good', { worker: 2 });
  for (let n = 0; n < 3; n++) {
    start('a', { purpose: 'proof' });
    run('b', 'good', { purpose: 'proof', worker: 2 });
    log.info('between');
    finish('a', 'bad', { purpose: 'proof' });
  }
  brief.stop();
  expect(lines.map(([first]) => first).filter((first) => first !== 'between')).toEqual([
    '[x] a',
    '[y] b',
    'Proof: b (0 of 3 failed), a (3 of 3 failed)',
  ]);
});

test('a long visit shows signs of life, ever more rarely', () => {
  vi.useFakeTimers();
  onTestFinished(() => vi.useRealTimers());
  const { brief, lines, run, start } = display();
  brief.showSignsOfLife();
  run('a', 'good', { times: 5 });
  start('a');
  vi.advanceTimersByTime(59_000);
  expect(lines).toEqual([]);
  vi.advanceTimersByTime(2000);
  expect(lines).toEqual([[expect.stringContaining('0 of 5 failed')]]);
  vi.advanceTimersByTime(20 * 60_000);
  expect(lines).toHaveLength(4);
  brief.stop();
  expect(vi.getTimerCount()).toBe(0);
});
