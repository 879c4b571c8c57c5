import type { PageData } from '../model.ts';
import { diffSection } from './diff.ts';
import { html, quiet, setChildren } from './dom.ts';
import { failuresSection } from './failures.ts';
import { gridSection } from './grid.ts';
import { huntSection } from './hunt.ts';
import { logsSection } from './log-search.ts';
import type { Page } from './marks.ts';
import { header, stepsSection } from './overview.ts';
import { durationsSection, metricsSection } from './plots.ts';
import { ratesSection, workersSection } from './rates.ts';
import { Viewer } from './viewer.ts';

async function unpack(): Promise<PageData> {
  const packed = atob(document.getElementById('data')?.textContent ?? '');
  const bytes = new Uint8Array(packed.length);
  for (let index = 0; index < bytes.length; index++) bytes[index] = packed.charCodeAt(index);
  const stream = new Blob([bytes]).stream().pipeThrough(new DecompressionStream('gzip'));
  return new Response(stream).json();
}

function draw(main: HTMLElement, data: PageData): void {
  const viewer = new Viewer(data);
  const page: Page = {
    ...data,
    open: (result, focus) => viewer.open(result, focus),
    openCell: (column, row) => viewer.openCell(column, row),
  };
  const sections = [
    diffSection,
    huntSection,
    failuresSection,
    gridSection,
    ratesSection,
    workersSection,
    metricsSection,
    durationsSection,
    logsSection,
    stepsSection,
  ].flatMap((build) => build(page) ?? []);
  const links = sections.map(({ id, ariaLabel }) => html('a', { href: `#${id}` }, ariaLabel ?? id));
  setChildren(
    main,
    header(data.overview),
    html('nav', { 'aria-label': 'Sections' }, links),
    sections,
    html('footer', {}, quiet(`This page was written by bisector ${data.version}.`)),
    viewer.dialog,
  );
}

const main = document.querySelector('main') as HTMLElement;
unpack()
  .then((data) => draw(main, data))
  .catch((error: unknown) => {
    main.append(html('p', { class: 'note', role: 'alert' }, `This page cannot be shown: ${error}`));
  });
