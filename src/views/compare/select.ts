import { allSteps } from '../../model/plan.ts';
import { filterSteps, type StepFilter, stepMatcher } from '../../plan/filter.ts';
import { type Override, resolveReportOptions } from '../../plan/overrides.ts';
import type { Report } from '../../report/report.ts';
import { type Summary, summarize } from '../../report/summary.ts';
import type { Warn } from '../../util/errors.ts';

export interface Filters extends StepFilter {
  overrides: readonly Override[];
}

const ignore: Warn = () => {};

function applyFilters(report: Report, { only, skip, overrides }: Filters): Summary {
  const { steps, settings } = report.plan;
  const present = only.filter((pattern) => allSteps(steps).some(stepMatcher([pattern])));
  const keepsNothing = only.length > 0 && present.length === 0;
  return summarize(report, {
    steps: keepsNothing ? [] : filterSteps(steps, { only: present, skip }, ignore),
    settings,
    options: resolveReportOptions(steps, overrides, ignore),
  });
}

/** Applies the filters to both reports. A filter is a mistake only if it matches in neither. */
export function summarizeBoth(
  older: Report,
  newer: Report,
  filters: Filters,
  warn: Warn,
): [Summary, Summary] {
  const together = [...older.plan.steps, ...newer.plan.steps];
  filterSteps(together, filters, warn);
  resolveReportOptions(together, filters.overrides, warn);
  return [applyFilters(older, filters), applyFilters(newer, filters)];
}
