import type { Report } from '../report/report.ts';
import type { HuntSummary } from './hunt.ts';

/** Undefined for a run, which then never loads the search. */
export async function huntOf(report: Report): Promise<HuntSummary | undefined> {
  return report.plan.hunt && (await import('./hunt.ts')).summarizeHunt(report);
}
