// Puts a list of versions oldest first. Searched in another order, it would give a wrong release.
import { UserError, type Warn } from '../../../util/errors.ts';

interface Version {
  item: string;
  /** What comes before the numbers, but for a `v`. */
  prefix: string;
  numbers: string;
  /** Below 0 for a pre-release, and above 0 for a later revision of the release. */
  stage: number;
  /** Orders those of one stage. It is empty for a variant, such as `-alpine`. */
  suffix: string;
}

const VERSION = /^(.*?)v?(\d+(?:\.\d+)+|\d+(?:[-_]\d+){2,}|\d+$)(.*)$/i;
const STAGES: [pattern: RegExp, stage: number][] = [
  [/^[-._~]?dev(?![a-z])/i, -2],
  [/^[-._~]?(?:a|alpha|b|beta|c|canary|next|nightly|pre|preview|rc|snapshot)(?![a-z])/i, -1],
  [/^[-._]?(?:post|p|r|u)?\d+$/i, 1],
];
/** No version is longer, and the pattern takes quadratic time. */
const LONGEST = 200;

function parseVersion(item: string): Version | undefined {
  const [, prefix = '', numbers, suffix = ''] =
    (item.length <= LONGEST && VERSION.exec(item)) || [];
  if (numbers === undefined) return undefined;
  const [, stage = 0] = STAGES.find(([pattern]) => pattern.test(suffix)) ?? [];
  return {
    item,
    prefix,
    numbers,
    stage,
    suffix: stage ? suffix : '',
  };
}

export const isVersion = (item: string): boolean => parseVersion(item)?.prefix === '';

let collator: Intl.Collator | undefined;

/** Compares digits as numbers. The collator is slow to make, so only a list pays for it. */
function natural(one: string, other: string): number {
  collator ??= new Intl.Collator('en', { numeric: true });
  return collator.compare(one, other);
}

const withoutZeros = ({ numbers }: Version): string => numbers.replace(/(?:\.0)+$/, '');

const byVersion = (one: Version, other: Version): number =>
  natural(withoutZeros(one), withoutZeros(other)) ||
  one.stage - other.stage ||
  natural(one.suffix, other.suffix);

/** Returns the versions that have the commonest prefix, if they are most of the items. */
function versionsAmong(items: readonly string[]): Version[] {
  const byPrefix = new Map<string, Version[]>();
  for (const version of items.flatMap((item) => parseVersion(item) ?? [])) {
    const alike = byPrefix.get(version.prefix) ?? [];
    alike.push(version);
    byPrefix.set(version.prefix, alike);
  }
  return [...byPrefix.values()].find(({ length }) => length > items.length / 2) ?? [];
}

/** Whether the keys only rise, or only fall. */
function isMonotonic<T>(keys: readonly T[]): boolean {
  const steps = keys.slice(1).map((key, index) => [keys[index] as T, key] as const);
  return steps.every(([a, b]) => a <= b) || steps.every(([a, b]) => a >= b);
}

/** Some locales sort as if there were no punctuation. */
const isSortedAsText = (items: readonly string[]): boolean =>
  isMonotonic(items) || isMonotonic(items.map((item) => item.replace(/[^a-z\d]/gi, '')));

/** Sizes or thresholds may fall, and 0.15 comes before 0.2. Nobody writes those as 3.10 and 3.9. */
function mayBeQuantities(versions: readonly Version[]): boolean {
  if (versions.some(({ item, stage }) => stage !== 0 || /\bv\d/i.test(item))) return false;
  const written = versions.map(({ numbers }) => numbers);
  const decimals = new Set(written.map((number) => number.split('.')[1]?.length));
  if (decimals.size > 1 && written.some((number) => /\.\d+0$/.test(number))) return false;
  const values = written.map(Number);
  return !values.some(Number.isNaN) && isMonotonic(values);
}

/**
 * Sorts versions that were sorted as text, and reverses those that are newest first. Any other
 * order may be meant, such as that of publication, and only gets a warning.
 * `name` is for messages. `endsFit` says that --good and --bad ask for the list's own direction.
 */
export function oldestFirst(
  items: readonly string[],
  { name, endsFit }: { name: string; endsFit: boolean },
  warn: Warn,
): readonly string[] {
  const versions = versionsAmong(items);
  const steps = versions
    .slice(1)
    .map((version, index) => byVersion(versions[index] ?? version, version));
  const fall = steps.findIndex((step) => step > 0);
  if (fall < 0) return items;
  const example = `${versions[fall]?.item} stands before ${versions[fall + 1]?.item}`;
  const [falls, rises] = [
    steps.filter((step) => step > 0).length,
    steps.filter((step) => step < 0).length,
  ];
  const isText = rises > 0 && isSortedAsText(versions.map(({ item }) => item));
  if (endsFit && !isText && falls > rises) return items;
  if (mayBeQuantities(versions) || (!isText && falls <= rises)) {
    warn(
      `${name} is not in the order of versions: ${example}. It is searched as it is. If these are versions, "sort -V" puts them oldest first.`,
    );
    return items;
  }
  const problem = `${name} ${isText ? 'is sorted as text' : 'has the newest first'}: ${example}.`;
  if (!isText) {
    warn(
      `${problem} It is searched in reverse. To keep its order, name its ends with --good and --bad.`,
    );
    return items.toReversed();
  }
  const known = new Set(versions.map(({ item }) => item));
  const other = items.find((item) => !known.has(item));
  if (other !== undefined) {
    throw new UserError(
      `${problem} Put it oldest first, or leave out what is no version, such as "${other}".`,
    );
  }
  warn(`${problem} It is searched in the order of versions.`);
  return versions.sort(byVersion).map(({ item }) => item);
}
