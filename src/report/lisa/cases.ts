import type { TestCase } from '../../model/test-case.ts';
import { isBundle, outcomeOf, showMetrics, skipReasonOf } from './bundles.ts';
import { classAndBasesOf, exceptionMessage } from './exceptions.ts';
import { argumentsOf, classOf, entriesOf, isNoValue, show, truthOf } from './python.ts';
import type { LisaYamlNode } from './yaml/parse.ts';
import type { Value } from './yaml/value.ts';

type CaseDescription = Pick<TestCase, 'outcome' | 'message' | 'details' | 'exceptions'>;

/** The test cases of an exekall ValueDB that was dumped into a report. */
export function casesOf(database: Value): TestCase[] {
  const attributes = argumentsOf(database)[0] ?? database;
  const roots = attributes
    .field('froz_val_seq_list')
    .items()
    .flatMap((group) => group.field('froz_val_list').items());
  const distinct = new Map(roots.map((root) => [root.node, root]));
  return Array.from(distinct.values(), caseOf);
}

function caseOf(root: Value): TestCase {
  const raisingValue = findRaisingValue(root, new Set());
  const { message, details, ...description } = raisingValue
    ? describeException(raisingValue)
    : describeValue(root.optional('value'));
  const uuid = root.optional('uuid');
  const duration = root.optional('duration');
  return {
    id: idOf(root, { withTags: true }),
    untaggedId: idOf(root, { withTags: false }),
    ...description,
    ...(message && { message }),
    ...(details && { details }),
    ...(uuid && { uuid: uuid.text() }),
    ...(duration && { seconds: duration.number() }),
  };
}

/** exekall records an ID for each combination of its flags, keyed by (flag, value) pairs. */
function idOf(root: Value, { withTags }: { withTags: boolean }): string {
  const isWanted = (pair: Value) => {
    const [flag, setting] = pair.items();
    return setting?.boolean() === (withTags && flag?.text() === 'with_tags');
  };
  const entry = root
    .field('recorded_id_map')
    .entries()
    .find(([flags]) => typeof flags !== 'string' && flags.items().every(isWanted));
  return entry ? entry[1].text() : root.fail('a test case has no ID');
}

/**
 * Returns the value itself if it raised an exception, or else the first of the values it depends on
 * that did, and so kept it from running.
 */
function findRaisingValue(value: Value, seen: Set<LisaYamlNode>): Value | undefined {
  if (seen.has(value.node)) return undefined;
  seen.add(value.node);
  if (!isNoValue(value.field('excep'))) return value;
  for (const [, parent] of entriesOf(value.field('param_map'))) {
    const raisingValue = findRaisingValue(parent, seen);
    if (raisingValue) return raisingValue;
  }
  return undefined;
}

function describeException(raisingValue: Value): CaseDescription {
  const exception = raisingValue.field('excep');
  const exceptions = classAndBasesOf(exception);
  if (isBundle(exception))
    return { outcome: 'skipped', message: skipReasonOf(exception), exceptions };
  const details = raisingValue.optional('excep_tb')?.text();
  return { outcome: 'error', message: exceptionMessage(exception, details), details, exceptions };
}

function describeValue(value: Value | undefined): CaseDescription {
  if (!value) return { outcome: 'failed', details: 'None' };
  if (isBundle(value)) return { outcome: outcomeOf(value), details: showMetrics(value) };
  const truth = truthOf(value);
  if (truth !== undefined) return { outcome: truth ? 'passed' : 'failed', details: show(value) };
  return {
    outcome: 'undecided',
    message: `Only Python can tell if this ${classOf(value)} is true`,
  };
}
