import { plural } from '../../../util/format.ts';
import type { PageGroup } from '../model.ts';
import { html, quiet, section } from './dom.ts';
import { type Page, resultChips } from './marks.ts';
import { paged } from './paged.ts';

const FIRST_GROUPS = 6;

function groupItem(page: Page, group: PageGroup): HTMLElement {
  const { step, message, excerpt, cases, results } = group;
  const where = [page.steps[step]?.name, cases].filter(Boolean).join(' · ');
  return html(
    'details',
    { class: 'group', open: group === page.groups[0] ? '' : undefined },
    html(
      'summary',
      {},
      html('strong', { class: 'count' }, `${results.length}×`),
      html('span', {}, html('code', {}, message), html('span', { class: 'quiet' }, where)),
    ),
    html(
      'div',
      {},
      excerpt && html('pre', { class: 'excerpt' }, excerpt),
      resultChips(page, results),
    ),
  );
}

export function failuresSection(page: Page): HTMLElement | undefined {
  if (page.groups.length === 0) return undefined;
  const list = html('div', { class: 'card' });
  return section(
    'Failures',
    quiet('Grouped by message, whatever its numbers. Choose an iteration to read its log.'),
    list,
    paged(list, page.groups, FIRST_GROUPS, (group) => groupItem(page, group)),
    page.groupsLeftOut > 0 &&
      quiet(`${plural(page.groupsLeftOut, 'rarer message')} can be found only through the grid.`),
  );
}
