import type { Overview, Passage } from '../../digest/model.ts';
import type { PageData } from '../model.ts';
import { html, section } from './dom.ts';
import { MARK_LABELS } from './marks.ts';

export function factList(facts: readonly (readonly [string, string | undefined])[]): HTMLElement {
  const items = facts.flatMap(([label, fact]) =>
    fact ? [html('dt', {}, label), html('dd', {}, fact)] : [],
  );
  return html('dl', {}, items);
}

function passage({ title, facts, prose, text }: Passage): HTMLElement {
  const body = [
    facts && factList(facts),
    prose && html('p', {}, prose),
    text && html('pre', {}, text),
  ];
  return html('div', {}, html('h2', {}, title), html('div', {}, body));
}

export function header({
  mark,
  title,
  reason,
  description,
  facts,
  notes,
  passages,
}: Overview): HTMLElement {
  const sign = html(
    'span',
    { class: `mark ${mark}`, 'aria-hidden': 'true' },
    MARK_LABELS[mark].sign,
  );
  return html(
    'header',
    {},
    html('p', { class: 'quiet' }, ['bisector report', description].filter(Boolean).join(' · ')),
    html(
      'div',
      { class: 'verdict' },
      sign,
      html('div', {}, html('h1', {}, title), html('p', {}, reason)),
    ),
    notes.map((note) => html('p', { class: 'note' }, note)),
    passages.length > 0 && html('div', { class: 'card passages' }, passages.map(passage)),
    factList(facts),
  );
}

export function stepsSection({ steps }: PageData): HTMLElement | undefined {
  const items = steps
    .filter(({ command, text }) => command || text)
    .flatMap(({ name, command, text }) => [
      html('dt', {}, name),
      html(
        'dd',
        {},
        [command, text].map((block) => block && html('pre', {}, block)),
      ),
    ]);
  return items.length > 0
    ? section('Commands', html('dl', { class: 'card padded' }, items))
    : undefined;
}
