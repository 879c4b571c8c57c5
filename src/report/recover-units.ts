// Format version 1 stored a metric's number without its unit. The output that it stored still has it.

import { allSteps, type Step } from '../model/plan.ts';
import { everyResult, type StepResult } from '../model/result.ts';
import { type ValueReader, valueReader } from '../steps/metrics/value-reader.ts';
import { hasTrait } from '../steps/traits.ts';
import { UserError } from '../util/errors.ts';
import { convert, type Quantity } from '../util/units.ts';
import type { Source } from './decompress.ts';
import type { HeaderRecord, IterationRecord } from './records.ts';
import { readStreams } from './streams.ts';

interface Journal {
  source: Source;
  header: HeaderRecord;
  iterations: readonly IterationRecord[];
}

function reread({ value = 0 }: StepResult, reader: ValueReader | undefined): Quantity {
  const found = reader?.end();
  const readings = found && 'readings' in found ? found.readings : [];
  const same = readings.length === 1 ? readings[0] : readings.find((each) => each.value === value);
  return same ?? { value, unit: '' };
}

/** Puts a step's values in one unit. If they have none in common, they stay as they were stored. */
function assignUnit(printed: Map<StepResult, Quantity>): void {
  const all = [...printed.values()];
  const unit = all.find((each) => each.value !== 0 || each.unit !== '')?.unit ?? '';
  if (all.some((each) => convert(each, unit) === undefined)) return;
  for (const [result, each] of printed) {
    Object.assign(result, { value: convert(each, unit), unit });
    if (each.unit !== unit) result.printedUnit = each.unit;
  }
}

async function recoverStep({ options, id }: Step, report: Journal): Promise<void> {
  const results = report.iterations
    .flatMap((iteration) => [...everyResult(iteration.results)])
    .filter(({ step, value, unit }) => step === id && value !== undefined && unit === undefined);
  if (options.measure === 'duration') {
    for (const result of results) result.unit = 's';
    return;
  }
  const streamOf = ({ trials }: StepResult): string => trials?.at(-1)?.output ?? '';
  const readers = new Map(results.map((result) => [streamOf(result), valueReader(options)]));
  await readStreams(report.source, readers, (stream, data) => readers.get(stream)?.write(data));
  assignUnit(new Map(results.map((each) => [each, reread(each, readers.get(streamOf(each)))])));
}

/** Gives a unit to each value that was stored without one, so that none is mixed with another. */
export async function recoverUnits(report: Journal): Promise<void> {
  for (const step of allSteps(report.header.plan.steps)) {
    // Damaged output is reported by the views that show it, and must not keep a report shut.
    if (hasTrait(step, 'measures')) await recoverStep(step, report).catch(ignoreUserError);
  }
}

function ignoreUserError(error: unknown): void {
  if (!(error instanceof UserError)) throw error;
}
