import type { Report } from '../report/report.ts';
import type { HuntSummary } from './hunt.ts';

/** Summarizes a hunt's report. Returns undefined for a run's, without loading the search code. */
export async function huntOf(report: Report): Promise<HuntSummary | undefined> {
  if (!report.plan.hunt) return undefined;
  const hunt = (await import('./hunt.ts')).summarizeHunt(report);
  const { annotateAnswer } = await import('./answer/annotate.ts');
  return { ...hunt, answer: annotateAnswer(hunt.answer, report) };
}
