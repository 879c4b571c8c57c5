// A list of items, such as versions, oldest first. An item is its own id.
import type { CommitRange } from '../../../model/hunt-settings.ts';
import { asksPerson } from '../../../steps/ask.ts';
import { readInputFile, readStandardInput, STANDARD_INPUT } from '../../../system/input-file.ts';
import { UserError, type Warn } from '../../../util/errors.ts';
import { plural } from '../../../util/format.ts';
import type { EndsRequest } from '../request.ts';
import { idsOf, type SourceDriver } from './driver.ts';
import { openFolder } from './folder.ts';

/** Blank lines and the spaces around an item do not count. `name` is for errors. */
export function parseList(text: string, name: string): string[] {
  const lineNumbers = new Map<string, number>();
  for (const [index, line] of text.split('\n').entries()) {
    const item = line.trim();
    if (item === '') continue;
    const at = `${name}:${index + 1}`;
    if (/[^\P{Cc}\t]/u.test(item)) {
      throw new UserError(`${at}: this item has a control character, as coloured output does.`);
    }
    const first = lineNumbers.get(item);
    if (first) throw new UserError(`${at}: the item "${item}" is repeated from line ${first}.`);
    lineNumbers.set(item, index + 1);
  }
  if (lineNumbers.size === 0) {
    throw new UserError(`The list in ${name} is empty. It needs one item a line, oldest first.`);
  }
  return [...lineNumbers.keys()];
}

/** Of several good items, the last counts. */
export function rangeOfList(items: readonly string[], ends: EndsRequest): CommitRange {
  const find = (flag: string, item: string): number => {
    const index = items.indexOf(item.trim());
    if (index >= 0) return index;
    throw new UserError(`${flag}: "${item}" is not an item of the list.`);
  };
  const first = Math.max(0, ...ends.good.map((item) => find('--good', item)));
  const last = ends.bad === undefined ? items.length - 1 : find('--bad', ends.bad);
  const [good = '', bad = ''] = [items[first], items[last]];
  if (first === last) {
    throw new UserError(`A hunt needs at least two items, but both ends are "${good}".`);
  }
  if (first > last) {
    throw new UserError(
      `The good item "${good}" comes after the bad item "${bad}". List the oldest first. To find a fix, swap the ends and add --invert.`,
    );
  }
  const commits = items
    .slice(first + 1, last + 1)
    .map((id, index) => ({ id, subject: '', parents: [items[first + index] ?? ''] }));
  return {
    good: { id: good, subject: '' },
    names: { good: [good], bad },
    commits: commits.reverse(),
  };
}

async function readList(path: string, warn: Warn): Promise<string[]> {
  return path === STANDARD_INPUT
    ? parseList(await readStandardInput(), 'standard input')
    : parseList(await readInputFile(path, warn), path);
}

const itemsOf = ({ good, commits }: CommitRange): string[] =>
  [good, ...commits.toReversed()].map(({ id }) => id);

export const listDriver: SourceDriver = {
  async open(request, base, warn) {
    const { previous } = base.destination;
    const stored = previous?.header.range;
    const { list, ends } = request;
    if (list === STANDARD_INPUT && asksPerson(base.steps.steps)) {
      throw new UserError('The answers come from standard input, so the list must be in a file.');
    }
    const folder = await openFolder(
      request,
      base,
      { flag: '--list', source: { kind: 'list' } },
      warn,
    );
    const items = list === undefined ? (stored ? itemsOf(stored) : []) : await readList(list, warn);
    const good = ends.good.length > 0 || !stored ? ends.good : [stored.good.id];
    const range = rangeOfList(items, { good, bad: ends.bad ?? stored?.commits[0]?.id });
    if (stored && idsOf(stored).join('\n') !== idsOf(range).join('\n')) {
      throw new UserError(
        `${previous.path} is a hunt of other items. Give --resume alone, or start a new hunt.`,
      );
    }
    const span = [range.good.id, range.commits[0]?.id ?? ''].join(' to ');
    return {
      ...folder,
      range: stored ?? range,
      summary: `${plural(range.commits.length, 'item')}, from ${span}`,
      inputs: list === undefined || list === STANDARD_INPUT ? [] : [list],
    };
  },
};
