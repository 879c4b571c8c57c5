import type { Summary } from '../../report/summary.ts';
import { UserError } from '../../util/errors.ts';
import { median } from '../../util/stats/quantile.ts';
import { dominance, mannWhitney } from '../../util/stats/rank.ts';
import {
  fisherExact,
  holmAdjust,
  isSignificant,
  runsToConfirmFix,
} from '../../util/stats/significance.ts';
import { betterOf, namedSteps } from '../digest/steps.ts';
import { explainVerdict } from '../explain.ts';
import { pairSteps, type StepPair } from './pair.ts';
import { type MetricSamples, type RateSamples, Samples, type Unpaired } from './samples.ts';

// These objects are the public JSON: see docs/reference/json.md. Fields may be added, never changed.

export type ComparisonOutcome = 'regression' | 'improvement' | 'not-significant';

export interface Significance {
  p: number;
  adjustedP: number;
  outcome: ComparisonOutcome;
}

export interface RateComparison extends RateSamples, Significance {
  change: number;
  /** Null where neither report has a failure. */
  iterationsToConfirmFix: number | null;
}

export interface MetricComparison
  extends Pick<MetricSamples, 'step' | 'better' | 'unit'>,
    Significance {
  old: { median: number; runs: number };
  new: { median: number; runs: number };
  /** As a fraction of the old median. Null where that is 0. */
  change: number | null;
}

export interface ComparedReport {
  report: string;
  description: string;
  commit: string | null;
  subject: string | null;
  iterations: number;
  verdict: Summary['verdict'];
}

export interface Comparison {
  outcome: ComparisonOutcome;
  confidence: number;
  comparisons: number;
  old: ComparedReport;
  new: ComparedReport;
  rates: RateComparison[];
  metrics: MetricComparison[];
  notCompared: Unpaired[];
  warnings: string[];
}

function describeReport({ report, verdict, accumulator }: Summary): ComparedReport {
  const { commit, subject } = report.header;
  const iterations = Object.values(accumulator.counts).reduce((sum, count) => sum + count);
  return {
    report: report.path,
    description: report.description,
    commit,
    subject,
    iterations,
    verdict,
  };
}

function warningsAbout(summary: Summary, name: string): string[] {
  const warnings = summary.report.end ? [] : [`${name} is unfinished.`];
  if (summary.accumulator.counts.untestable === 0 && summary.verdict !== 'abort') return warnings;
  return [
    ...warnings,
    `In ${name}, ${explainVerdict(summary)}. Only passes and failures are compared.`,
  ];
}

function changedDirections(pairs: readonly StepPair[]): string[] {
  return pairs.flatMap(({ name, older, newer }) =>
    older && newer && betterOf(older) !== betterOf(newer)
      ? `The reports disagree on which way is better for ${name}. NEW decides: ${betterOf(newer)}.`
      : [],
  );
}

function compareMedians({ step, better, unit, ...values }: MetricSamples) {
  const [old, now] = [median(values.old), median(values.new)];
  return {
    step,
    better,
    unit,
    old: { median: old, runs: values.old.length },
    new: { median: now, runs: values.new.length },
    change: old === 0 ? null : (now - old) / Math.abs(old),
  };
}

/** `confidence` is in percent. */
export function compareReports(older: Summary, newer: Summary, confidence: number): Comparison {
  const pairs = pairSteps(namedSteps(older), namedSteps(newer));
  const samples = new Samples(pairs);
  const warnings = [
    ...warningsAbout(older, 'OLD'),
    ...warningsAbout(newer, 'NEW'),
    ...changedDirections(pairs),
    ...samples.warnings,
  ];
  const pValues = [
    ...samples.rates.map(({ old, new: now }) =>
      fisherExact(old.failures, old.runs, now.failures, now.runs),
    ),
    ...samples.metrics.map((values) => mannWhitney(values.old, values.new)),
  ];
  if (pValues.length === 0) {
    const cause =
      'Nothing to compare: no step or test case has a pass, a failure or a value in both reports.';
    throw new UserError([cause, ...warnings].join(' '));
  }

  const alpha = (100 - confidence) / 100;
  const adjusted = holmAdjust(pValues);
  const significance = (index: number, isWorse: boolean): Significance => {
    const [p = 1, adjustedP = 1] = [pValues[index], adjusted[index]];
    if (!isSignificant(adjustedP, alpha)) return { p, adjustedP, outcome: 'not-significant' };
    return { p, adjustedP, outcome: isWorse ? 'regression' : 'improvement' };
  };
  const rates = samples.rates.map((found, index) => {
    const change = found.new.rate - found.old.rate;
    const { failures, runs } = found.new.failures > 0 ? found.new : found.old;
    // alpha / comparisons is Holm's strictest level, so this holds whatever the others give.
    const needed = failures > 0 ? runsToConfirmFix(failures, runs, alpha / pValues.length) : null;
    return { ...found, change, ...significance(index, change > 0), iterationsToConfirmFix: needed };
  });
  const metrics = samples.metrics.map((found, index) => {
    const rose = dominance(found.new, found.old) > 0;
    return {
      ...compareMedians(found),
      ...significance(rates.length + index, rose === (found.better === 'lower')),
    };
  });

  const outcomes = new Set([...rates, ...metrics].map(({ outcome }) => outcome));
  return {
    outcome:
      (['regression', 'improvement'] as const).find((o) => outcomes.has(o)) ?? 'not-significant',
    confidence,
    comparisons: pValues.length,
    old: describeReport(older),
    new: describeReport(newer),
    rates,
    metrics,
    notCompared: samples.unpaired,
    warnings,
  };
}
