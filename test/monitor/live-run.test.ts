import { afterEach, expect, test, vi } from 'vitest';
import { RunControl } from '../../src/engine/control.ts';
import { Progress } from '../../src/engine/progress.ts';
import { SignalThrottle } from '../../src/monitor/dbus/signal-throttle.ts';
import { LiveRun } from '../../src/monitor/live-run.ts';
import { readProperty } from '../../src/monitor/properties.ts';
import { renderStatus } from '../../src/monitor/render.ts';
import { parseStatus } from '../../src/monitor/status.ts';

afterEach(() => void vi.useRealTimers());

function liveRun(workers) {
  const steps = [{ id: 1, class: 'test', name: 'unit', category: 'test', options: {} }];
  const progress = new Progress({ steps, settings: { iterations: null } }, workers, []);
  const facts = { description: '', reportPath: '/r.yml', logPath: '/r.yml.log', steps };
  return { progress, run: new LiveRun({ ...facts, progress, control: new RunControl() }) };
}

test("the status shows each worker and a hunt's suspects", () => {
  const { progress, run } = liveRun(['juno', 'hikey']);
  progress.listen({ type: 'iteration-started', worker: 1, n: 2, commit: 'a'.repeat(40) });
  progress.listen({ type: 'step-started', worker: 1, step: 1, stack: [2, 1] });
  progress.listen({ type: 'worker-retired', worker: 2, reason: 'lost' });
  progress.leaders = () => [{ commit: 'b'.repeat(40), subject: 'Tune it', probability: 0.625 }];
  const status = parseStatus(JSON.stringify(run.status()));
  const text = renderStatus({ run: { pid: 1 }, status });
  expect(text).toMatch(/Worker juno: +test\/unit \(#2\.1 at a{12}\), for /);
  expect(text).toMatch(/Worker hikey: +retired\n/);
  expect(text).toMatch(/Suspect: +b{12} 62\.5% Tune it\n/);
});

test('ReportPath becomes the URL of an upload, and says so once', () => {
  const { run } = liveRun([undefined]);
  const changes = [];
  run.onChange((property) => changes.push([property, readProperty(run.basics(), property)]));
  run.setReportUrl('https://example.invalid/r.yml');
  run.setReportUrl('https://example.invalid/r.yml');
  expect(changes).toEqual([['ReportPath', 'https://example.invalid/r.yml']]);
  expect(run.status().report).toBe('/r.yml');
});

test('a fast loop is announced now and then, in order, and its latest iteration always', () => {
  vi.useFakeTimers();
  const [outbox, sent] = [new SignalThrottle(), []];
  outbox.open(([, value]) => sent.push(value));
  for (let n = 1; n <= 500; n++) outbox.add(['Iteration', n]);
  outbox.add(['State', 'paused']);
  outbox.add(['Iteration', 501]);
  expect(sent.slice(18)).toEqual([19, 20, 500, 'paused']);
  vi.runAllTimers();
  expect(sent.at(-1)).toBe(501);
});

test('what waits for a bus that never comes is bounded', () => {
  const [outbox, sent] = [new SignalThrottle(), []];
  for (let n = 1; n <= 5000; n++) outbox.add(['StepNotif', n]);
  outbox.open(([, value]) => sent.push(value));
  expect([sent.length, sent.at(-1)]).toEqual([100, 5000]);
});
