// Everything is built from nodes, and no markup is ever parsed, so a user's text stays text.

export type Child = Node | string | false | undefined;
type Attributes = Record<string, string | number | undefined>;

function fill<E extends Element>(element: E, attributes: Attributes, children: Child[]): E {
  for (const [name, value] of Object.entries(attributes)) {
    if (value !== undefined) element.setAttribute(name, String(value));
  }
  for (const child of children) if (child) element.append(child);
  return element;
}

export function html<Tag extends keyof HTMLElementTagNameMap>(
  tag: Tag,
  attributes: Attributes = {},
  ...children: (Child | Child[])[]
): HTMLElementTagNameMap[Tag] {
  return fill(document.createElement(tag), attributes, children.flat());
}

export function svg(
  tag: string,
  attributes: Attributes,
  ...children: (Child | Child[])[]
): SVGElement {
  return fill(
    document.createElementNS('http://www.w3.org/2000/svg', tag),
    attributes,
    children.flat(),
  );
}

export function setChildren(parent: Element, ...children: (Child | Child[])[]): void {
  parent.replaceChildren();
  fill(parent, {}, children.flat());
}

export function button(
  label: Child | Child[],
  onClick: () => void,
  attributes: Attributes = {},
): HTMLButtonElement {
  const element = html('button', { type: 'button', ...attributes }, label);
  element.addEventListener('click', onClick);
  return element;
}

/** Unlike `disabled`, this lets a button keep the focus. */
export function setEnabled(element: HTMLElement, enabled: boolean): void {
  element.setAttribute('aria-disabled', String(!enabled));
}

export function searchField(label: string, onInput: (query: string) => void): HTMLInputElement {
  const field = html('input', { type: 'search', placeholder: label, 'aria-label': label });
  field.addEventListener('input', () => onInput(field.value));
  return field;
}

/** A pattern that matches the query literally, ignoring case. */
export function literal(query: string, flags = ''): RegExp {
  return new RegExp(query.replace(/[\\^$.*+?()[\]{}|]/g, '\\$&'), `i${flags}`);
}

export const quiet = (...children: Child[]): HTMLElement => html('p', { class: 'quiet' }, children);

export function section(title: string, ...children: (Child | Child[])[]): HTMLElement {
  const id = title.toLowerCase().replaceAll(' ', '-');
  return html('section', { id, 'aria-label': title }, html('h2', {}, title), ...children);
}

/** Draws once the element has a width, and again whenever that changes. */
export function onWidth(element: Element, draw: (width: number) => void): void {
  let drawn = 0;
  new ResizeObserver(() => {
    if (element.clientWidth === drawn || element.clientWidth === 0) return;
    drawn = element.clientWidth;
    draw(drawn);
  }).observe(element);
}
