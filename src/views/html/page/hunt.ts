import { capitalize, measurement, percent } from '../../../util/format.ts';
import { type Column, isProblem, type PageCommit, type PageHunt } from '../model.ts';
import { button, html, literal, onWidth, quiet, searchField, section, setChildren } from './dom.ts';
import type { Span } from './grid-window.ts';
import { huntChart } from './hunt-chart.ts';
import { badge, MARK_LABELS, type Page } from './marks.ts';
import { paged, pagedTable } from './paged.ts';

const WORTH_LISTING = 0.005;
const MARGIN = 12;
const FIRST_COMMITS = 40;
const FIRST_RUNS = 22;
const FIRST_VALUES = 5;

function likelySpan({ commits }: PageHunt): Span {
  const highest = commits.reduce((most, { probability }) => Math.max(most, probability), 0);
  const isLikely = ({ probability }: PageCommit): boolean => probability >= highest / 100;
  return {
    start: Math.max(0, commits.findIndex(isLikely) - MARGIN),
    end: Math.min(commits.length, commits.findLastIndex(isLikely) + 1 + MARGIN),
  };
}

function zoomableChart(hunt: PageHunt): HTMLElement {
  const whole = { start: 0, end: hunt.commits.length };
  const likely = likelySpan(hunt);
  const frame = html('div');
  let span = whole;
  const draw = (): void => setChildren(frame, huntChart(hunt, span, frame.clientWidth));
  const zoomIn = `Zoom to the likely ${hunt.noun}s`;
  const zoom = button(zoomIn, () => {
    span = span === whole ? likely : whole;
    zoom.textContent = span === whole ? zoomIn : 'Show the whole range';
    draw();
  });
  zoom.hidden = !hunt.hasSuspects || likely.end - likely.start > whole.end / 2;
  onWidth(frame, draw);
  const signs = hunt.metric ? '' : ' A cross has failures, and a dot has none.';
  const key = quiet(
    `${capitalize(hunt.noun)}s are numbered from the good end.${signs} A ? is untestable.`,
  );
  return html(
    'figure',
    { class: 'card padded' },
    frame,
    html('figcaption', { class: 'toolbar' }, zoom, key),
  );
}

/** A button for each of the chosen runs, failures first. */
function runButtons(page: Page, isChosen: (column: Column) => boolean): HTMLElement {
  const own = [...page.columns.entries()]
    .filter(([, column]) => isChosen(column) && column.mark !== 'absent')
    .sort(([, a], [, b]) => Number(isProblem(b.mark)) - Number(isProblem(a.mark)));
  const measured = page.results.filter(({ step }) => step === page.hunt?.metric?.step);
  const values = new Map(measured.map(({ column, value }) => [column, value]));
  const list = html('span', { class: 'chips' });
  const more = paged(
    list,
    own,
    values.size > 0 ? FIRST_VALUES : FIRST_RUNS,
    ([column, { n, mark }]) => {
      const value = values.get(column);
      // A tick would be misleading: a slow run passes too.
      if (value !== undefined)
        return button(measurement(value, page.hunt?.metric?.unit), () => page.openCell(column), {
          class: 'chip',
        });
      const title = `Iteration ${n}: ${MARK_LABELS[mark].word}`;
      return button(badge(mark), () => page.openCell(column), {
        class: 'bare',
        title,
        'aria-label': title,
      });
    },
  );
  return html('div', { class: 'chips runs' }, list, more);
}

function commitRow(
  page: Page,
  hunt: PageHunt,
  [position, commit]: [number, PageCommit],
): HTMLElement {
  const { id, subject, probability, seen, end } = commit;
  const isCulprit = hunt.culprits.includes(position);
  const tags = [end, isCulprit && 'culprit'];
  return html(
    'tr',
    { class: isCulprit ? 'culprit' : undefined },
    html('td', { class: 'quiet' }, String(position)),
    html(
      'th',
      { scope: 'row' },
      html('code', {}, id),
      ` ${subject} `,
      tags.map((tag) => tag && html('span', { class: 'tag' }, tag)),
    ),
    html(
      'td',
      { class: probability < WORTH_LISTING ? 'quiet' : undefined },
      hunt.hasSuspects && percent(probability),
    ),
    html('td', { class: 'wraps' }, seen?.evidence ?? 'not tested'),
    html('td', {}, seen && runButtons(page, (column) => column.commit === position)),
  );
}

function revertTable(page: Page, { reverted, revertedTitle }: PageHunt): HTMLElement | undefined {
  if (reverted.length === 0) return undefined;
  const head = [revertedTitle, 'Observed', 'Runs'];
  const table = pagedTable(head, [...reverted.entries()], FIRST_COMMITS, ([at, tree]) =>
    html(
      'tr',
      {},
      html('th', { scope: 'row' }, tree.name),
      html('td', { class: 'wraps' }, tree.evidence),
      html(
        'td',
        {},
        runButtons(page, (column) => column.reverted === at),
      ),
    ),
  );
  return html('div', { class: 'reverts' }, table);
}

export function huntSection(page: Page): HTMLElement | undefined {
  const { hunt } = page;
  if (!hunt) return undefined;
  const table = html('div', { class: 'commits' });
  const list = (query: string): void => {
    const pattern = literal(query);
    const isListed = ({ id, subject, seen, probability }: PageCommit): boolean =>
      query
        ? pattern.test(`${id} ${subject}`) || query.startsWith(id)
        : seen !== undefined || (hunt.hasSuspects && probability >= WORTH_LISTING);
    const listed = [...hunt.commits.entries()].filter(([, commit]) => isListed(commit));
    // Show enough rows at first to include the culprits.
    const first = Math.max(
      FIRST_COMMITS,
      listed.findLastIndex(([at]) => hunt.culprits.includes(at)) + 3,
    );
    const head = [
      'No.',
      capitalize(hunt.noun),
      hunt.hasSuspects ? 'Probability' : '',
      'Observed',
      'Runs',
    ];
    setChildren(
      table,
      pagedTable(head, listed, first, (entry) => commitRow(page, hunt, entry)),
    );
  };
  list('');
  const toolbar = html(
    'div',
    { class: 'toolbar' },
    searchField(`Find any ${hunt.noun} of the range`, list),
    quiet(
      'Those that were tested or are likely, from the good end on. Each shows its failed runs first, and then the others in the order in which they ran.',
    ),
  );
  return section(
    `${capitalize(hunt.noun)}s`,
    zoomableChart(hunt),
    toolbar,
    table,
    revertTable(page, hunt),
  );
}
