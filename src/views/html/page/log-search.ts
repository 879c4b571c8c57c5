import { plural } from '../../../util/format.ts';
import { type Logs, type PageResult, streamsOf } from '../model.ts';
import { withoutEscapes } from './ansi.ts';
import { button, html, literal, quiet, searchField, section, setChildren } from './dom.ts';
import { badge, type Page } from './marks.ts';
import { paged } from './paged.ts';

const FIRST_HITS = 10;
const CONTEXT = 70;

interface Log {
  result: number;
  stream: string;
  text: string;
}

export const formatBinarySize = (bytes: number): string =>
  bytes >= 2 ** 20 ? `${bytes / 2 ** 20} MiB` : `${bytes / 2 ** 10} KiB`;

export const EXPORT_ADVICE = '"bisector report -oexport-logs" writes out every log in full.';

function describeCap({ kept, total, bytesEach, bytesInAll }: Logs): string {
  const cut = kept.filter(([, log]) => log.cut).length;
  const held = `This page holds ${kept.length} of ${plural(total, 'log')}${cut > 0 ? `, ${cut} of them cut` : ''}.`;
  const cap = `It keeps the last ${formatBinarySize(bytesEach)} of each and ${formatBinarySize(bytesInAll)} in all, those of failures first.`;
  return [held, cap, ...(cut > 0 || kept.length < total ? [EXPORT_ADVICE] : [])].join(' ');
}

function searchable({ logs, results }: Page): Log[] {
  const texts = new Map(logs.kept.map(([stream, { text }]) => [stream, withoutEscapes(text)]));
  return results.flatMap((logged, result) =>
    streamsOf(logged).flatMap((stream = '') => {
      const text = texts.get(stream);
      return text === undefined ? [] : { result, stream, text };
    }),
  );
}

function hit(page: Page, { result, stream, text }: Log, query: string): HTMLElement {
  const { mark, label, step } = page.results[result] as PageResult;
  const start = text.search(literal(query));
  const end = start + query.length;
  const before = text
    .slice(Math.max(0, start - CONTEXT), start)
    .split('\n')
    .at(-1);
  const after = text.slice(end, end + CONTEXT).split('\n')[0];
  const line = html('code', {}, before, html('mark', {}, text.slice(start, end)), after);
  const where = html('span', {}, `#${label} ${page.steps[step]?.name}`);
  return button([badge(mark), where, line], () => page.open(result, { query, stream }), {
    class: 'hit',
  });
}

export function logsSection(page: Page): HTMLElement | undefined {
  if (page.logs.total === 0) return undefined;
  const status = html('span', { class: 'quiet', role: 'status' });
  const hits = html('div');
  let logs: Log[] | undefined;
  const field = searchField('Search all logs', (query) => {
    logs ??= searchable(page);
    const pattern = literal(query);
    const found = query === '' ? [] : logs.filter(({ text }) => pattern.test(text));
    status.textContent = query && `Found in ${plural(found.length, 'log')}`;
    const list = html('div', { class: 'card' });
    const more = paged(list, found, FIRST_HITS, (log) => hit(page, log, query));
    setChildren(hits, found.length > 0 && list, more);
  });
  return section(
    'Logs',
    quiet(describeCap(page.logs)),
    html('div', { class: 'toolbar' }, field, status),
    hits,
  );
}
