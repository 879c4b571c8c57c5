import { Origins } from '../../plan/origins.ts';
import { applyRunOptions, parseOverride } from '../../plan/overrides.ts';
import { relocate } from '../../plan/resolve.ts';
import { reopenJournal } from '../../report/copy.ts';
import { openSource } from '../../report/decompress.ts';
import { lockReport } from '../../report/lock.ts';
import { openReport, prepareToAmend } from '../../report/open.ts';
import { log } from '../../views/console/log.ts';
import { defineCommand } from '../command.ts';
import { fromLisa, value } from '../flag.ts';
import { locateReport } from '../locate-report.ts';
import { optionFlag } from '../shared-flags.ts';

export const edit = defineCommand({
  name: 'edit',
  summary: 'Change the step options stored in a report',
  description:
    'They apply to a later --resume, and the results stay as they are. The default is the latest report made here.',
  operands: { usage: '[REPORT]', least: 0, most: 1 },
  flags: {
    ...optionFlag,
    ...fromLisa({ steps: value('FILE', 'A steps file that says where custom classes are now.') }),
  },
  examples: [['bisector edit r.yml -o boot.timeout=5m', 'Give the board longer from now on.']],
  async run({ flags, operands }) {
    const path = await locateReport(operands[0]);
    // Fail on a mistyped path now, as taking the lock would create its folder.
    openSource(path);
    await lockReport(path);
    const report = await openReport(path);
    const { plan } = report;
    if (flags.steps) await relocate(plan, flags.steps, log.warn);
    applyRunOptions(plan.steps, flags.option.map(parseOverride), new Origins(), log.warn);
    const journal = await reopenJournal(await prepareToAmend(report, log.warn));
    journal.record({ type: 'amendment', date: new Date().toISOString(), resumed: false, plan });
    await journal.close();
    return 0;
  },
});
