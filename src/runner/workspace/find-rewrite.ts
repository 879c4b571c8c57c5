// Compares the file that a build left with the one that it was given.
import type { Edit, FileChanges, Rewrite } from '../../model/file-changes.ts';
import { NOT_SET, parseSettings, splitLines, valuesOf } from '../../model/settings-file.ts';

/** Which file's side of a change the built file has. `neither` is a third value. */
type Side = 'good' | 'bad' | 'neither' | 'unknown';

/** Skips the lines that are not settings, which a tool may have added. */
function valuesIn(text: string, kconfig: boolean): Map<string, string> {
  const lines = splitLines(text).flatMap((line) => parseSettings(line) ?? []);
  return valuesOf(lines, kconfig);
}

/** A build may write the config of another project too, which shares few keys with the hunted one. */
export function isBuiltFrom({ pair }: FileChanges, built: string): boolean {
  if (pair.format !== 'kconfig') return true;
  const unchanged = valuesIn(pair.parts.filter((part) => typeof part === 'string').join(''), true);
  const keys = [...valuesIn(built, true).keys()];
  const shared = keys.filter((key) => unchanged.has(key));
  return 2 * shared.length >= Math.min(unchanged.size, keys.length);
}

function sidesByKey(changes: FileChanges, built: string): (number: number) => Side {
  const kconfig = changes.pair.format === 'kconfig';
  const texts = [changes.apply([]), changes.apply(changes.all), built];
  const files = texts.map((text) => valuesIn(text, kconfig));
  return (number) => {
    const key = changes.pair.changes[number - 1]?.key ?? '';
    const [good, bad, now] = files.map((values) => values.get(key));
    // Kconfig leaves out an option that cannot be set, and gives an absent one its default.
    const [was, wanted, is] = [good, bad, now].map((value) =>
      kconfig ? (value ?? NOT_SET) : value?.replace(/^(["'])(.*)\1$/, '$2'),
    );
    if (was === wanted) return is === wanted || bad === undefined ? 'unknown' : 'neither';
    if (is === wanted) return 'bad';
    if (is === was) return 'good';
    return bad === undefined ? 'unknown' : 'neither';
  };
}

/** Leaves out the blank lines and the spaces, which a formatter would change. */
const squeeze = (text: string): string =>
  splitLines(text)
    .map((line) => line.replace(/\s+/g, ''))
    .filter(Boolean)
    .map((line) => `\n${line}\n`)
    .join('');

function sidesByHunk(changes: FileChanges, given: string, built: string): (number: number) => Side {
  const [before, after] = [squeeze(given), squeeze(built)];
  const growth = (text: string): number => {
    const lines = squeeze(text);
    return lines === '' ? Number.NaN : after.split(lines).length - before.split(lines).length;
  };
  const { edits } = changes;
  return (number) => {
    const { good, bad } = edits[number - 1] as Edit;
    const [ofGood, ofBad] = [growth(good), growth(bad)];
    // An empty side has no count, so the other side decides alone.
    if (ofBad < 0 || (Number.isNaN(ofBad) && ofGood > 0)) return 'neither';
    const cameIn = Number.isNaN(ofBad) ? ofGood < 0 : ofBad > 0 && !(ofGood >= 0);
    return cameIn ? 'bad' : 'unknown';
  };
}

/** `built` is what the steps made of the good file with the `applied` changes. */
export function findRewrite(
  changes: FileChanges,
  applied: readonly number[],
  built: string,
): Rewrite {
  const sideOf =
    changes.pair.format === 'lines'
      ? sidesByHunk(changes, changes.apply(applied), built)
      : sidesByKey(changes, built);
  const isApplied = new Set(applied);
  return {
    undone: applied.filter((number) => ['good', 'neither'].includes(sideOf(number))),
    added: changes.all.filter((number) => !isApplied.has(number) && sideOf(number) === 'bad'),
  };
}
