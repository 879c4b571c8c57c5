import { readFileSync, writeFileSync } from 'node:fs';
import { describe, expect, test } from 'vitest';
import { reopenJournal } from '../../src/report/copy.ts';
import { openSource } from '../../src/report/decompress.ts';
import { identify } from '../../src/report/open.ts';
import { loadJournal } from '../../src/report/report.ts';
import { JournalWriter } from '../../src/report/writer.ts';
import { runnable } from '../support/programs.ts';
import { Sandbox } from '../support/sandbox.ts';
import { header, iteration } from './records.ts';

describe.each(runnable(['plain', 'gzip', 'xz']))('a %s journal', (compression) => {
  test('cut at any byte, it keeps its whole iterations and can be appended to', async () => {
    const path = new Sandbox().path('report');
    const journal = JournalWriter.create(path, compression, header());
    const headerEnd = journal.size;
    const ends = [1, 2].map((n) => {
      journal.output('s', Buffer.from('é\n'));
      journal.endStream('s');
      journal.record(iteration(n));
      return journal.size;
    });
    await journal.close();
    const whole = readFileSync(path);
    for (let size = 0; size <= whole.length; size++) {
      writeFileSync(path, whole.subarray(0, size));
      if ((await identify(openSource(path))) === 'truncated-header') {
        expect(size).toBeLessThan(headerEnd);
        continue;
      }
      const report = await loadJournal(path);
      const kept = report.iterations.length;
      // A member that lacks only its checksum may count too.
      const sure = ends.filter((end) => end <= size).length;
      expect(compression === 'plain' ? [sure] : [sure, sure + 1]).toContain(kept);
      // Appending costs several xz processes.
      if (compression === 'xz' && size % 7 !== 0) continue;
      const resumed = await reopenJournal(report);
      resumed.record(iteration(kept + 1));
      await resumed.close();
      const after = await loadJournal(path);
      expect([after.iterations.length, after.tail.torn]).toEqual([kept + 1, false]);
    }
  }, 600_000);
});
