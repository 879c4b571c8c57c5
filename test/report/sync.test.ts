import { fdatasync } from 'node:fs';
import { expect, test, vi } from 'vitest';
import { JournalWriter } from '../../src/report/writer.ts';
import { Sandbox } from '../support/sandbox.ts';
import { header } from './records.ts';

vi.mock('node:fs', async (original) => {
  const fs = await original();
  return { ...fs, fdatasync: vi.fn(fs.fdatasync) };
});

test('each iteration is synced within a second, though no other follows it', async () => {
  vi.useFakeTimers({ toFake: ['setTimeout', 'clearTimeout'] });
  const journal = JournalWriter.create(new Sandbox().path('report'), 'plain', header());
  for (const n of [1, 2]) {
    journal.record({ type: 'iteration', n, seconds: 0, results: [] });
    vi.advanceTimersByTime(999);
    expect(fdatasync).toHaveBeenCalledTimes(n);
  }
  vi.useRealTimers();
  await journal.close();
});
