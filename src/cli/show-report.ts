import { extname } from 'node:path';
import { exitCodeOf, HUNT_EXIT } from '../model/exit-codes.ts';
import type { Iteration } from '../model/result.ts';
import type { ClassLoader } from '../plan/classes.ts';
import type { Summary } from '../report/summary.ts';
import { log } from '../views/console/log.ts';
import { customTexts } from '../views/custom-text.ts';
import type { HuntSummary } from '../views/hunt.ts';
import { huntOf } from '../views/hunt-of.ts';
import { renderText } from '../views/text/report.ts';
import { writeOutput } from './output-file.ts';

export const REPORT_FORMATS = [
  'text',
  'json',
  'html',
  'markdown',
  'junit',
  'mail',
  'bisect-log',
] as const;
type Format = (typeof REPORT_FORMATS)[number];

const EXTENSIONS: Record<string, Format> = {
  '.json': 'json',
  '.html': 'html',
  '.htm': 'html',
  '.md': 'markdown',
  '.xml': 'junit',
};

export interface Presentation {
  format: Format | undefined;
  /** The file to write in place of stdout. */
  output?: string;
  /** Loads the custom step classes, which may add text of their own. */
  classes: ClassLoader | undefined;
  /** The iterations that a hunt has just shown in brief. Its text answer is then brief too. */
  listed?: readonly Iteration[] | undefined;
}

export function formatForName(path = ''): Format | undefined {
  return EXTENSIONS[extname(path).toLowerCase()];
}

async function render(
  summary: Summary,
  hunt: HuntSummary | undefined,
  { format = 'text', classes, listed }: Presentation,
): Promise<string> {
  const custom = () => customTexts(summary, classes, log.warn);
  switch (format) {
    case 'text':
      return renderText(summary, hunt, await custom(), listed);
    case 'json': {
      const { huntJson, reportJson } = await import('../views/json.ts');
      return `${JSON.stringify(hunt ? await huntJson(summary, hunt) : reportJson(summary))}\n`;
    }
    case 'html':
      return (await import('../views/html/document.ts')).renderHtml(summary, hunt, await custom());
    case 'markdown':
      return (await import('../views/markdown/report.ts')).renderMarkdown(summary, hunt);
    case 'junit':
      return (await import('../views/junit/report.ts')).renderJunit(summary, hunt);
    case 'mail':
      return (await import('../views/mail.ts')).renderMail(summary.report, hunt);
    case 'bisect-log':
      return (await import('../views/bisect-log.ts')).renderBisectLog(summary.report, hunt);
  }
}

/** Shows a run's or a hunt's report, and resolves with the exit code that it stands for. */
export async function showReport(summary: Summary, presentation: Presentation): Promise<number> {
  const hunt = await huntOf(summary.report);
  await writeOutput(await render(summary, hunt, presentation), presentation.output);
  // A script must learn of the signal, even if the hunt leaves a culprit that it has not yet proven.
  if (hunt && summary.report.end?.abort && hunt.answer.proof.method === 'none')
    return HUNT_EXIT.aborted;
  return hunt
    ? HUNT_EXIT[hunt.answer.outcome]
    : exitCodeOf(summary.verdict, summary.settings.invert);
}
