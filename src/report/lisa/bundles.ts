// LISA's result bundles: a result, such as PASSED, with the metrics behind it.
import type { CaseOutcome } from '../../model/test-case.ts';
import { argumentsOf, attributesOf, entriesOf, show, showEntries } from './python.ts';
import type { Value } from './yaml/value.ts';

/** An enum member is dumped by name or by number, depending on the version of Python. */
const OUTCOME_OF_RESULT = new Map<string | undefined, CaseOutcome>([
  ['PASSED', 'passed'],
  ['1', 'passed'],
  ['FAILED', 'failed'],
  ['2', 'failed'],
]);

/** Recognises a bundle by its attributes, because a report does not record base classes. */
export function isBundle(value: Value): boolean {
  const attributes = attributesOf(value);
  const isSimple = attributes.optional('result') && attributes.optional('metrics');
  return value.tag !== '' && (isSimple || attributes.optional('result_bundles')) !== undefined;
}

export function outcomeOf(bundle: Value): CaseOutcome {
  const attributes = attributesOf(bundle);
  const result = attributes.optional('result') ?? attributes.optional('_forced_result');
  if (result) return OUTCOME_OF_RESULT.get(argumentsOf(result).at(-1)?.text()) ?? 'undecided';
  const outcomes = partsOf(bundle).map(outcomeOf);
  if (outcomes.includes('failed')) return 'failed';
  return outcomes.includes('passed') ? 'passed' : 'undecided';
}

/** One line for each metric, and for each part of an aggregated bundle. */
export function showMetrics(bundle: Value): string {
  return [
    ...partsOf(bundle).map((part, index) => `${index}: ${showEntries(metricsOf(part))}`),
    ...metricsOf(bundle).map(([name, metric]) => `${show(name)}: ${show(metric)}`),
  ].join('\n');
}

export function skipReasonOf(bundle: Value): string | undefined {
  const reason = attributesOf(bundle)
    .optional('metrics')
    ?.optional('skipped-reason')
    ?.optional('data');
  return reason && show(reason);
}

function partsOf(bundle: Value): Value[] {
  return attributesOf(bundle).optional('result_bundles')?.items() ?? [];
}

function metricsOf(bundle: Value): [string | Value, Value][] {
  const attributes = attributesOf(bundle);
  const metrics = attributes.optional('metrics') ?? attributes.optional('extra_metrics');
  return metrics ? entriesOf(metrics) : [];
}
