import { indent, measurement, percent, plural, shortId } from '../../util/format.ts';
import { oneLine, plainText } from '../../util/plain-text.ts';
import { table } from '../../util/table.ts';
import type { FailureRate } from '../rates.ts';
import type {
  ComparedReport,
  Comparison,
  ComparisonOutcome,
  RateComparison,
  Significance,
} from './comparison.ts';
import type { ComparedItem, Unpaired } from './samples.ts';

const MAX_UNPAIRED = 40;
const WORDS: Record<ComparisonOutcome, string> = {
  regression: 'REGRESSION',
  improvement: 'improvement',
  'not-significant': '',
};

const nameOf = (subject: ComparedItem): string =>
  oneLine(subject.case === null ? subject.step : `${subject.step}: ${subject.case}`);
const share = ({ failures, runs, rate }: FailureRate): string =>
  `${failures}/${runs} (${percent(rate)})`;
const signed = (change: number): string =>
  `${change > 0 ? '+' : ''}${Number((change * 100).toPrecision(3))}%`;
const pValue = (p: number): string => (p < 1e-4 ? '<0.0001' : String(Number(p.toPrecision(2))));
const pValueCells = ({ p, adjustedP }: Significance): string[] => [pValue(p), pValue(adjustedP)];

function block(title: string, rows: string[][], footnotes: string[] = []): string[] {
  return [title, indent([...table(rows), ...footnotes].join('\n'), '  '), ''];
}

function reportRow(
  name: string,
  { report, iterations, verdict, commit, subject }: ComparedReport,
): string[] {
  const at = commit ? `${shortId(commit)} ${oneLine(subject ?? '')}` : '';
  return [`${name}:`, oneLine(report), `${verdict}, ${plural(iterations, 'iteration')}`, at];
}

function rateRow(rate: RateComparison): string[] {
  const change = signed(rate.change).replace('%', ' pt');
  const needed = String(rate.iterationsToConfirmFix ?? '');
  return [
    nameOf(rate),
    share(rate.old),
    share(rate.new),
    change,
    ...pValueCells(rate),
    needed,
    WORDS[rate.outcome],
  ];
}

function rateBlock({ rates }: Comparison): string[] {
  if (rates.length === 0) return [];
  const listed = rates.filter((rate) => rate.case === null || rate.iterationsToConfirmFix !== null);
  const clean = rates.length - listed.length;
  const head = ['', 'OLD', 'NEW', 'change', 'p', 'corrected', 'to confirm a fix'];
  const footnotes = clean > 0 ? [`(${plural(clean, 'test case')} failed in neither report)`] : [];
  return block('Failure rates:', [head, ...listed.map(rateRow)], footnotes);
}

function metricBlock({ metrics }: Comparison): string[] {
  const rows = metrics.map((metric) => [
    oneLine(metric.step),
    ...[metric.old, metric.new].map(
      ({ median, runs }) => `${measurement(median, metric.unit)} (${plural(runs, 'run')})`,
    ),
    metric.change === null ? '' : signed(metric.change),
    ...pValueCells(metric),
    metric.better,
    WORDS[metric.outcome],
  ]);
  const head = ['', 'OLD', 'NEW', 'change', 'p', 'corrected', 'better'];
  return rows.length > 0 ? block('Medians:', [head, ...rows]) : [];
}

function unpairedRow(unpaired: Unpaired): string[] {
  const { onlyIn, why, failureRate } = unpaired;
  const [here, there] = onlyIn === 'old' ? ['OLD', 'NEW'] : ['NEW', 'OLD'];
  return [
    nameOf(unpaired),
    why === 'absent' ? `only in ${here}` : `no result in ${there}`,
    failureRate ? `${share(failureRate)} failed in ${here}` : '',
  ];
}

function unpairedBlock({ notCompared }: Comparison): string[] {
  const rateOf = ({ failureRate }: Unpaired): number => failureRate?.rate ?? 0;
  const listed = notCompared.toSorted((a, b) => rateOf(b) - rateOf(a)).slice(0, MAX_UNPAIRED);
  const rest = notCompared.length - listed.length;
  const footnotes = rest > 0 ? [`(and ${rest} more; --format json has all)`] : [];
  return listed.length > 0 ? block('Not compared:', listed.map(unpairedRow), footnotes) : [];
}

/** Warns when failures have stopped, but NEW has too few iterations to rule out luck. */
function unconfirmedFix({ rates }: Comparison): string[] {
  const [nearest] = rates
    .filter(
      (rate) =>
        rate.outcome === 'not-significant' && rate.new.failures === 0 && rate.old.failures > 0,
    )
    .sort((a, b) => (a.iterationsToConfirmFix ?? 0) - (b.iterationsToConfirmFix ?? 0));
  if (!nearest) return [];
  return [
    `${nameOf(nearest)} has stopped failing, which may be luck: a fix takes ${nearest.iterationsToConfirmFix} clean iterations to confirm, and NEW has ${nearest.new.runs}.`,
  ];
}

function conclusion({ rates, metrics, comparisons, confidence, outcome }: Comparison): string {
  const count = (wanted: ComparisonOutcome): number =>
    [...rates, ...metrics].filter((found) => found.outcome === wanted).length;
  const found =
    outcome === 'not-significant'
      ? 'No significant change'
      : `${plural(count('regression'), 'significant regression')} and ${plural(count('improvement'), 'improvement')}`;
  return `${found} in ${plural(comparisons, 'comparison')}, at ${confidence}% confidence.`;
}

export function renderComparison(comparison: Comparison): string {
  const lines = [
    ...table([reportRow('OLD', comparison.old), reportRow('NEW', comparison.new)]),
    '',
    ...rateBlock(comparison),
    ...metricBlock(comparison),
    ...unpairedBlock(comparison),
    ...comparison.warnings.map((warning) => `Warning: ${oneLine(warning)}`),
    ...unconfirmedFix(comparison),
    conclusion(comparison),
  ];
  return plainText(`${lines.join('\n')}\n`);
}
