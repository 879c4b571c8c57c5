import { log } from '../output/log.ts';
import { terminal } from '../output/terminal.ts';
import type { ClassLoader } from '../plan/classes.ts';
import { customTexts } from '../views/custom-text.ts';
import { huntOf } from '../views/hunt-of.ts';
import { huntJson, reportJson } from '../views/json.ts';
import type { Summary } from '../views/summary.ts';
import { renderText } from '../views/text/report.ts';
import { exitCodeOf, HUNT_EXIT } from './exit-codes.ts';

export const REPORT_FORMATS = ['text', 'json'] as const;

export interface Presentation {
  format: (typeof REPORT_FORMATS)[number] | undefined;
  /** The custom classes that may add their own text. */
  classes: ClassLoader | undefined;
}

/** Prints a run's or a hunt's report, and resolves with the exit code that it stands for. */
export async function showReport(
  summary: Summary,
  { format, classes }: Presentation,
): Promise<number> {
  const hunt = await huntOf(summary.report);
  if (format === 'json') {
    terminal.out(`${JSON.stringify(hunt ? huntJson(summary, hunt) : reportJson(summary))}\n`);
  } else
    terminal.out(await renderText(summary, hunt, await customTexts(summary, classes, log.warn)));
  return hunt
    ? HUNT_EXIT[hunt.answer.outcome]
    : exitCodeOf(summary.verdict, summary.settings.invert);
}
