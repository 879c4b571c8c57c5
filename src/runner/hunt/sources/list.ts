// A list of items, such as versions, oldest first. An item is its own id.
import type { CommitRange } from '../../../model/hunt-settings.ts';
import { asksPerson } from '../../../steps/ask.ts';
import { readInputFile, readStandardInput, STANDARD_INPUT } from '../../../system/input-file.ts';
import { UserError, type Warn } from '../../../util/errors.ts';
import { plural } from '../../../util/format.ts';
import type { EndsRequest } from '../request.ts';
import { idsOf, type SourceDriver } from './driver.ts';
import { openFolder } from './folder.ts';
import { oldestFirst } from './list-order.ts';
import { parseList } from './list-text.ts';

/** A version may be named with or without its `v`. Returns -1 if there is no such item. */
function indexOfEnd(items: readonly string[], name: string): number {
  const bare = (item: string): string => item.replace(/^v(?=\d)/, '');
  const exact = items.indexOf(name.trim());
  return exact >= 0 ? exact : items.map(bare).indexOf(bare(name.trim()));
}

/** Whether the ends that are named leave no doubt that the list is meant to be read from the top. */
function endsFitOrder(items: readonly string[], ends: EndsRequest): boolean {
  const good = Math.max(-1, ...ends.good.map((name) => indexOfEnd(items, name)));
  const bad = ends.bad === undefined ? -1 : indexOfEnd(items, ends.bad);
  return good === 0 || bad === items.length - 1 || (good >= 0 && good < bad);
}

/** Of several good items, the last counts. */
export function rangeOfList(items: readonly string[], ends: EndsRequest): CommitRange {
  const find = (flag: string, item: string): number => {
    const index = indexOfEnd(items, item);
    if (index >= 0) return index;
    throw new UserError(`${flag}: "${item}" is not an item of the list.`);
  };
  const first = Math.max(0, ...ends.good.map((item) => find('--good', item)));
  const last = ends.bad === undefined ? items.length - 1 : find('--bad', ends.bad);
  const [good = '', bad = ''] = [items[first], items[last]];
  if (first === last) {
    throw new UserError(
      `A hunt needs at least two items, one a line, but both ends are "${good}".`,
    );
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

async function readList(path: string, ends: EndsRequest, warn: Warn): Promise<readonly string[]> {
  const [name, text] =
    path === STANDARD_INPUT
      ? ['standard input', await readStandardInput()]
      : [path, await readInputFile(path, warn)];
  const items = parseList(text, name);
  return oldestFirst(
    items,
    { name: `The list in ${name}`, endsFit: endsFitOrder(items, ends) },
    warn,
  );
}

const itemsOf = ({ good, commits }: CommitRange): string[] =>
  [good, ...commits.toReversed()].map(({ id }) => id);

export const listDriver: SourceDriver = {
  flagIn: ({ list }) => (list === undefined ? undefined : '--list'),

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
    const good = ends.good.length > 0 || !stored ? ends.good : [stored.good.id];
    const named = { good, bad: ends.bad ?? stored?.commits[0]?.id };
    const items =
      list === undefined ? (stored ? itemsOf(stored) : []) : await readList(list, named, warn);
    const range = rangeOfList(items, named);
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
