import { VERDICT_EXIT } from '../../model/exit-codes.ts';
import { sourceOf } from '../../model/hunt-source.ts';
import { parseOverride } from '../../plan/overrides.ts';
import { openReport } from '../../report/open.ts';
import type { Report } from '../../report/report.ts';
import { UserError } from '../../util/errors.ts';
import { log } from '../../views/console/log.ts';
import { terminal } from '../../views/console/terminal.ts';
import { defineCommand } from '../command.ts';
import { oneOf, toggle, typed } from '../flag.ts';
import { expandPath, fetchIfRemote } from '../locate-report.ts';
import { confidenceType, filterFlags, optionFlag } from '../shared-flags.ts';

const DEFAULT_CONFIDENCE = 95;

async function openRun(argument: string, cache: boolean): Promise<Report> {
  const { file, name: path } = await fetchIfRemote(await expandPath(argument));
  const report = await openReport(file, { cache });
  if (!report.plan.hunt) return { ...report, path };
  throw new UserError(
    `${path} is the report of a hunt, whose iterations are of many ${sourceOf(report.plan.hunt).tested}s. Compare two reports of "bisector run".`,
  );
}

export const compare = defineCommand({
  name: 'compare',
  summary: 'Tell whether failure rates and metrics differ between two reports',
  description:
    'It compares each step and test case, and corrects for the number of comparisons. Either report may be a URL.',
  exitCodes: '0 no significant regression, 1 a regression, 254 an error.',
  operands: { usage: 'OLD NEW', least: 2, most: 2 },
  flags: {
    format: oneOf(['text', 'json'], 'How to show the comparison. Default text.'),
    confidence: typed(
      'PCT',
      confidenceType,
      `How sure a change must be to count. Default ${DEFAULT_CONFIDENCE}.`,
    ),
    ...optionFlag,
    ...filterFlags,
    cache: toggle('Keep the conversion of a LISA report as <report>.cache, until it changes.'),
  },
  examples: [
    ['bisector compare before.yml after.yml', 'Check that a fix works and breaks nothing else.'],
    [
      "bisector compare a.yml b.yml --only test -otestcase='net.*'",
      'Compare fewer things, which takes fewer iterations.',
    ],
  ],
  async run({ flags, operands }) {
    const [oldPath, newPath] = operands as [string, string];
    const { summarizeBoth } = await import('../../views/compare/select.ts');
    const { compareReports } = await import('../../views/compare/comparison.ts');
    const { renderComparison } = await import('../../views/compare/text.ts');
    const [older, newer] = summarizeBoth(
      await openRun(oldPath, flags.cache),
      await openRun(newPath, flags.cache),
      { only: flags.only, skip: flags.skip, overrides: flags.option.map(parseOverride) },
      log.warn,
    );
    const comparison = compareReports(older, newer, flags.confidence ?? DEFAULT_CONFIDENCE);
    terminal.out(
      flags.format === 'json' ? `${JSON.stringify(comparison)}\n` : renderComparison(comparison),
    );
    return comparison.outcome === 'regression' ? VERDICT_EXIT.bad : VERDICT_EXIT.good;
  },
});
