// Finds the changes that turn one text into another: by key where that is possible, else by hunk.
import type { Change, Edit, FilePair } from '../../../model/file-changes.ts';
import {
  isKconfig,
  parseSettings,
  type SettingsLine,
  splitLines,
  valuesOf,
} from '../../../model/settings-file.ts';
import { UserError } from '../../../util/errors.ts';

export type Differences = Pick<FilePair, 'format' | 'changes' | 'parts'>;

/** Joins the text between edits, which keeps the stored form small. */
function joinText(parts: FilePair['parts']): FilePair['parts'] {
  const joined: FilePair['parts'] = [];
  for (const part of parts) {
    const last = joined.at(-1);
    if (typeof part === 'string' && typeof last === 'string') joined[joined.length - 1] += part;
    else joined.push(part);
  }
  return joined;
}

function linesByKey(lines: readonly SettingsLine[]): Map<string, SettingsLine[]> {
  const groups = new Map<string, SettingsLine[]>();
  for (const line of lines) {
    const key = line.setting?.key;
    if (key !== undefined && !groups.get(key)?.push(line)) groups.set(key, [line]);
  }
  return groups;
}

/** The keys that only the bad file has, by the shared key that they follow there. */
function newKeysByPlace(bad: Iterable<string>, good: ReadonlyMap<string, unknown>) {
  const places = new Map<string | undefined, string[]>();
  let after: string | undefined;
  for (const key of bad) {
    if (good.has(key)) after = key;
    else if (!places.get(after)?.push(key)) places.set(after, [key]);
  }
  return places;
}

/** A key's last line says what changed, unless only its earlier lines differ. */
function spell(key: string, good: SettingsLine[], bad: SettingsLine[]): string {
  if (bad.length === 0) return `${key} (removed)`;
  const lastDiffers = good.at(-1)?.setting?.value !== bad.at(-1)?.setting?.value;
  return (lastDiffers ? bad.slice(-1) : bad).map(({ text }) => text.trim()).join('\n');
}

function compareByKey(good: SettingsLine[], bad: SettingsLine[]): Differences {
  const kconfig = isKconfig([...good, ...bad]);
  const [goodValues, badValues] = [valuesOf(good, kconfig), valuesOf(bad, kconfig)];
  const [goodLines, badLines] = [linesByKey(good), linesByKey(bad)];
  const newKeys = newKeysByPlace(badValues.keys(), goodValues);
  const lineEnd = good[0]?.text.endsWith('\r\n') ? '\r\n' : '\n';
  const changes: Change[] = [];
  const numbers = new Map<string, number>();
  const edit = (key: string, text: string, isLast: boolean): Edit => {
    const own = badLines.get(key) ?? [];
    const change =
      numbers.get(key) ?? changes.push({ key, text: spell(key, goodLines.get(key) ?? [], own) });
    numbers.set(key, change);
    const replacement = own.map((line) => line.text.replace(/^\uFEFF|\r?\n$/g, '') + lineEnd);
    return { change, good: text, bad: isLast ? replacement.join('') : '' };
  };
  const addedAfter = (key: string | undefined): Edit[] =>
    (newKeys.get(key) ?? []).map((added) => edit(added, '', true));
  const firstSetting = good.find(({ setting }) => setting);
  const parts = good.flatMap((line) => {
    const text = line.text.endsWith('\n') ? line.text : line.text + lineEnd;
    const key = line.setting?.key;
    if (key === undefined) return [text];
    const isLast = goodLines.get(key)?.at(-1) === line;
    return [
      ...(line === firstSetting ? addedAfter(undefined) : []),
      goodValues.get(key) === badValues.get(key) ? text : edit(key, text, isLast),
      ...(isLast ? addedAfter(key) : []),
    ];
  });
  const all = firstSetting ? parts : [...parts, ...addedAfter(undefined)];
  return { format: kconfig ? 'kconfig' : 'keys', changes, parts: joinText(all) };
}

const withoutLineEnd = (text: string): string => text.replace(/\r?\n$/, '');

/** A diff takes the square of this, which is about two seconds. */
const MOST_MOVED_LINES = 5000;

/** The indexes of the lines that stay, in each file. The diff skips those that only one file has. */
async function matchLines(good: string[], bad: string[]): Promise<[number, number][]> {
  const { diffArrays } = await import('diff');
  const sharedIn = (lines: string[], other: Set<string>): number[] =>
    lines.flatMap((line, index) => (other.has(line) ? index : []));
  const [inGood, inBad] = [sharedIn(good, new Set(bad)), sharedIn(bad, new Set(good))];
  const runs = diffArrays(
    inGood.map((index) => good[index]),
    inBad.map((index) => bad[index]),
    { maxEditLength: MOST_MOVED_LINES },
  );
  if (!runs) {
    throw new UserError(
      'The files differ too much to be compared by hunk. Put their lines in one order.',
    );
  }
  let [atGood, atBad] = [0, 0];
  return runs.flatMap(({ added, removed, value }) =>
    value.flatMap((): [number, number][] => {
      const pair = [added ? undefined : inGood[atGood++], removed ? undefined : inBad[atBad++]];
      return added || removed ? [] : [pair as [number, number]];
    }),
  );
}

/** A hunk is a row of changed lines with no unchanged one in it. */
async function compareByHunk(goodText: string, badText: string): Promise<Differences> {
  const [good, bad] = [splitLines(goodText), splitLines(badText)];
  const parts: FilePair['parts'] = [];
  const hunks: { edit: Edit; line: number }[] = [];
  let [fromGood, fromBad] = [0, 0];
  const end: [number, number] = [good.length, bad.length];
  for (const [atGood, atBad] of [...(await matchLines(good, bad)), end]) {
    if (atGood > fromGood || atBad > fromBad) {
      const edit = {
        change: hunks.length + 1,
        good: good.slice(fromGood, atGood).join(''),
        bad: bad.slice(fromBad, atBad).join(''),
      };
      parts.push(edit);
      hunks.push({ edit, line: fromGood + 1 });
    }
    parts.push(good[atGood] ?? '');
    [fromGood, fromBad] = [atGood + 1, atBad + 1];
  }
  const changes = hunks.map(({ edit, line }) => ({
    line,
    text: edit.bad === '' ? `${withoutLineEnd(edit.good)} (removed)` : withoutLineEnd(edit.bad),
  }));
  return { format: 'lines', changes, parts: joinText(parts) };
}

export async function compareFiles(good: string, bad: string): Promise<Differences> {
  const [goodLines, badLines] = [parseSettings(good), parseSettings(bad)];
  if (!goodLines || !badLines) return compareByHunk(good, bad);
  const hasSettings = [...goodLines, ...badLines].some(({ setting }) => setting);
  if (!hasSettings) return compareByHunk(good, bad);
  // A byte order mark must stay at the start, whatever happens to the first line.
  const [first, ...rest] = goodLines;
  if (!first?.text.startsWith('\uFEFF')) return compareByKey(goodLines, badLines);
  const found = compareByKey([{ ...first, text: first.text.slice(1) }, ...rest], badLines);
  return { ...found, parts: ['\uFEFF', ...found.parts] };
}
