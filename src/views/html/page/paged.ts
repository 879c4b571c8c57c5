import { button, html } from './dom.ts';

/** Fills `list` with the first items, and gives the button that adds more. */
export function paged<T>(
  list: HTMLElement,
  items: readonly T[],
  first: number,
  render: (item: T) => HTMLElement,
): HTMLElement {
  let shown = 0;
  const add = (count: number): HTMLElement[] => {
    const added = items.slice(shown, shown + count).map(render);
    list.append(...added);
    shown += added.length;
    more.textContent = `Show more (${items.length - shown} left)`;
    more.hidden = shown === items.length;
    return added;
  };
  const more = button('', () => focusOn(add(5 * first)[0]), { class: 'more' });
  add(first);
  return more;
}

/** Moves the focus to the first new item, as the focused button may just have been hidden. */
function focusOn(element: HTMLElement | undefined): void {
  if (element && element.tabIndex < 0) element.tabIndex = -1;
  element?.focus({ preventScroll: true });
}

export function pagedTable<T>(
  head: readonly string[],
  items: readonly T[],
  first: number,
  render: (item: T) => HTMLElement,
): HTMLElement {
  const body = html('tbody');
  const titles = html(
    'tr',
    {},
    head.map((title) => html('th', { scope: 'col' }, title)),
  );
  const table = html('table', { class: 'list' }, html('thead', {}, titles), body);
  return html('div', {}, html('div', { class: 'card' }, table), paged(body, items, first, render));
}
